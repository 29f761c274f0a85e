import subprocess
from functools import cache
from importlib import import_module

import pytest

from footing.compiled import compiled, store
from scenarios.running import ahead


def compile_one(module):
    def one():
        return 1

    one.__module__ = import_module(module).__name__
    assert compiled(one)() == 1


@pytest.mark.parametrize("cores", [1, 2])
def test_a_spare_core_is_used_only_while_the_kernel_compiles(cores, tmp_path, monkeypatch):
    helpers, start = [], subprocess.Popen

    def started(*arguments, **options):
        helpers.append(start(*arguments, **options))
        return helpers[-1]

    monkeypatch.setattr(store, "_FOLDER", tmp_path)
    monkeypatch.setattr(ahead, "cores", lambda: cores)
    monkeypatch.setattr(ahead, "_start_helper", cache(ahead._start_helper.__wrapped__))
    monkeypatch.setattr(ahead.subprocess, "Popen", started)
    ahead.compile_ahead()
    compile_one("footing.draws")
    assert not helpers
    for module in ("abm.kernel.loop", "abm.kernel.calendar"):
        compile_one(module)
    assert [helper.wait() for helper in helpers] == [0] * (cores - 1)
