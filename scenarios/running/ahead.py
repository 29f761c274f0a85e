"""Compiling on a second core: while the agents' kernel is first compiled, so is what follows it."""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import event

from scenarios.running.pool import cores

_ERRAND = "scenarios.results.rehearsal"
_NO_HELPER = {"LOKY_MAX_CPU_COUNT": "1"}  # so that it starts none of its own


class _Lookout(event.Listener):
    def on_start(self, started: Any) -> None:
        if (started.data["dispatcher"].py_func.__module__ or "").startswith("abm."):
            _start_helper()

    def on_end(self, ended: Any) -> None:
        pass


@cache
def compile_ahead() -> None:
    """It costs nothing once the kernel is in the cache."""
    event.register("numba:compile", _Lookout())


@cache
def _start_helper() -> None:
    """It only fills the cache. If it fails, this process compiles that part when it comes to it."""
    if cores() == 1:
        return
    with suppress(OSError):
        helper = subprocess.Popen(
            [sys.executable, "-P", "-m", _ERRAND],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | _NO_HELPER,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(helper.wait)
        atexit.register(helper.kill)
