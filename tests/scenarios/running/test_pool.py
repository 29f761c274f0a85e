"""Workers and schedulers that fail: a sentence each, and what was finished is handed over."""

import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import epitown
from scenarios.running import cluster
from scenarios.running import pool as pool_module
from scenarios.running.pool import Pool, open_pool
from tests.clusters import scheduler, wait_for_workers, worker

ROOT = Path(epitown.__file__).parent.parent


def test_a_killed_local_worker_is_named_and_the_next_pool_works():
    with open_pool(2) as pool:
        assert dict(pool.map(abs, [-1, -2])) == {-1: 1, -2: 2}
        with pytest.raises(epitown.InputError, match="A worker process was killed"):
            list(pool.map(signal.raise_signal, [signal.SIGKILL]))
    with open_pool(2) as pool:
        assert dict(pool.map(abs, [-3])) == {-3: 3}


def test_jobs_that_finished_before_a_failure_are_handed_over():
    def jobs():
        yield -1
        pool.workers.shutdown()  # waits for that job
        raise epitown.InputError("the next job is wrong")

    handed = []
    with open_pool(2, threads=True) as pool, pytest.raises(epitown.InputError, match="next job"):
        handed.extend(pool.map(abs, jobs()))
    assert handed == [(-1, 1)]


class Counting(ThreadPoolExecutor):
    """Workers that note the size of each batch."""

    def __init__(self):
        super().__init__(1)
        self.sizes = []

    def submit(self, work, batch):
        self.sizes.append(len(batch))
        return super().submit(work, batch)

    def output(self, future):
        return future.result()

    def watch(self):
        pass


def test_quick_jobs_go_in_batches_that_shrink_at_the_end_and_each_is_done_once():
    with Counting() as workers:
        done = list(Pool(workers, 2, batch_seconds=60).map(abs, range(-5000, 0)))
    assert sorted(done) == [(job, -job) for job in range(-5000, 0)]
    assert max(workers.sizes) == 500 and workers.sizes[-1] == 1 and len(workers.sizes) < 50


def test_a_failure_inside_a_batch_is_raised_and_loses_none_of_the_jobs_before_it():
    handed = []
    with Counting() as workers, pytest.raises(ZeroDivisionError):
        handed.extend(Pool(workers, 1, 60).map(lambda job: 1 / job, range(-300, 300)))
    assert set(range(-300, 0)) <= {job for job, _ in handed}
    assert max(workers.sizes) > 100


def test_a_batch_that_overruns_hands_back_the_jobs_it_has_not_begun(monkeypatch):
    monkeypatch.setattr(pool_module, "time", SimpleNamespace(perf_counter=count().__next__))
    assert pool_module._in_turn(abs, 2.5, [-1, -2, -3, -4, -5])[0] == [1, 2, 3]


def test_a_cluster_with_no_workers_or_other_code_or_a_lost_scheduler(tmp_path, monkeypatch, capfd):
    """One story, because each process takes seconds to start."""
    other = tmp_path / "other"
    for floor in cluster._FLOORS:
        shutil.copytree(ROOT / floor, other / floor, ignore=shutil.ignore_patterns("__pycache__"))
    with (other / "disease" / "presets.py").open("a") as source:
        source.write("# the same version number, but other code\n")
    trace = tmp_path / "a job ran"

    with scheduler(tmp_path) as (address, process), worker(address, tmp_path) as first:
        wait_for_workers(address, 1)
        with open_pool(scheduler=address) as pool:
            assert dict(pool.map(abs, [-1])) == {-1: 1}
            first.kill()
            with monkeypatch.context() as patch:
                patch.setattr(cluster, "PATIENCE_SECONDS", 2)
                with pytest.raises(epitown.InputError, match="has had no workers for 2 seconds"):
                    list(pool.map(abs, [-1]))
                with pytest.raises(epitown.InputError, match="has had no workers"):
                    epitown.sweep("town", {"seed": [1]}, scheduler=address, out=tmp_path / "out")

            with worker(address, other):
                wait_for_workers(address, 1)
                with pytest.raises(epitown.InputError, match=r"joined late has epitown .*code"):
                    list(pool.map(os.mkdir, [trace]))
                with pytest.raises(epitown.InputError, match=r"worker at tcp://127.* the same one"):
                    epitown.sweep("town", {"seed": [1]}, scheduler=address, out=tmp_path / "out")
                assert not trace.exists() and not (tmp_path / "out").exists()

            def jobs():
                yield -1
                process.kill()

            for attempt in (jobs(), [-2]):
                with pytest.raises(epitown.InputError, match=f"{address} was lost"):
                    list(pool.map(abs, attempt))
    assert "Traceback" not in capfd.readouterr().err
