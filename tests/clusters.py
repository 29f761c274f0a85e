"""Real Dask schedulers and workers, each a process on loopback with no data folder."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager

from distributed import Client

_LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def _process(name, arguments, folder):
    env = {key: value for key, value in os.environ.items() if key != "EPITOWN_DATA"}
    command = [sys.executable, "-m", f"distributed.cli.{name}", *arguments, *_LOCAL]
    with subprocess.Popen(command, env=env, cwd=folder, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def scheduler(folder):
    """Its address and its process."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with _process("dask_scheduler", ["--port", str(port)], folder) as process:
        wait_for_workers(address := f"tcp://127.0.0.1:{port}", 0)
        yield address, process


def worker(address, folder, threads=1):
    """It imports from `folder` before anywhere else."""
    return _process("dask_worker", [address, "--nthreads", str(threads), "--no-nanny"], folder)


def wait_for_workers(address, count):
    with Client(address, timeout=120, set_as_default=False) as client:
        if count:
            client.wait_for_workers(count, timeout=120)
