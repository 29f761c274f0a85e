"""Spreading jobs over this machine's cores or a Dask cluster. Where a job runs never changes it."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, Protocol, TypeVar

from footing.errors import InputError
from scenarios.running.cluster import open_cluster

Job = TypeVar("Job")
Output = TypeVar("Output")
Progress = Callable[[int, int], None]  # told how many runs are done, of how many

_WATCH_SECONDS = 1
_BATCH_SECONDS = 2.0  # of work in a cluster's task, which costs its client some 15 ms
_TASKS_A_SECOND = 20  # from a whole cluster: a wider one gets longer tasks
_MOST_IN_A_BATCH = 500
_IDLE_SECONDS = 20  # after which a worker process exits, also if its parent was killed
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


class Workers(Protocol):
    def submit(self, work: Callable[[Any], Any], job: Any, /) -> Future[Any]: ...

    def output(self, future: Future[Any]) -> Any:
        """What a finished job gave."""

    def watch(self) -> object:
        """Called while nothing finishes. It raises if nothing ever will."""


@dataclass(frozen=True)
class Pool:
    workers: Workers | None  # None runs each job in the caller's thread
    width: int
    batch_seconds: float = 0.0  # quick jobs are sent together, to about this much work

    def map(
        self, work: Callable[[Job], Output], jobs: Iterable[Job]
    ) -> Iterator[tuple[Job, Output]]:
        """Each job with its output, as they finish. Only a few are under way at a time."""
        for batch in self.batches(work, jobs):
            yield from batch

    def batches(
        self, work: Callable[[Job], Output], jobs: Iterable[Job]
    ) -> Iterator[list[tuple[Job, Output]]]:
        """Like `map`, with the jobs that came back together in one list."""
        if self.workers is None:
            yield from ([(job, work(job))] for job in jobs)
            return
        queue = _Queue(iter(jobs), 2 * self.width, self.batch_seconds)
        errand = partial(_in_turn, work, 2 * self.batch_seconds)
        running: dict[Future[Any], list[Job]] = {}
        try:
            while True:
                while len(running) < 2 * self.width and (batch := queue.next_batch()):
                    running[self.workers.submit(errand, batch)] = batch
                if not running:
                    return
                done = wait(running, _WATCH_SECONDS, FIRST_COMPLETED).done
                if not done:
                    self.workers.watch()
                for future in done:
                    yield queue.finished(running.pop(future), *self.workers.output(future))
        except Exception:
            # What had finished before the failure is still handed over, so that it can be kept.
            for future, batch in running.items():
                if future.done() and not _has_failed(future):
                    yield queue.finished(batch, *self.workers.output(future))
            raise


class _Queue:
    """Jobs in batches, sized by how long the last ones took."""

    def __init__(self, jobs: Iterator[Any], slots: int, batch_seconds: float) -> None:
        self._jobs, self._slots, self._batch_seconds = jobs, slots, batch_seconds
        self._ahead: list[Any] = []
        self._size = 1

    def next_batch(self) -> list[Any]:
        """It looks ahead, so that batches shrink near the end and all workers finish together."""
        wanted = self._size * self._slots if self._size > 1 else 1
        self._ahead += islice(self._jobs, max(wanted - len(self._ahead), 0))
        size = min(self._size, -(-len(self._ahead) // self._slots))
        batch, self._ahead[:size] = self._ahead[:size], []
        return batch

    def finished(
        self, batch: list[Any], outputs: list[Any], seconds: float
    ) -> list[tuple[Any, Any]]:
        self._ahead[:0] = batch[len(outputs) :]
        fitting = int(self._batch_seconds * len(outputs) / max(seconds, 1e-6))
        self._size = min(max(fitting, 1), _MOST_IN_A_BATCH)
        return list(zip(batch, outputs, strict=False))


def _in_turn(
    work: Callable[[Job], Output], most_seconds: float, batch: list[Job]
) -> tuple[list[Output], float]:
    """The outputs of the first few jobs, and how long they took. The others will be sent again."""
    started = time.perf_counter()
    outputs = [work(batch[0])]
    with suppress(Exception):  # it recurs when that job is first, and these outputs are safe
        for job in batch[1:]:
            if time.perf_counter() - started > most_seconds:
                break
            outputs.append(work(job))
    return outputs, time.perf_counter() - started


def _has_failed(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


@contextmanager
def open_pool(
    workers: int | None = None, scheduler: str | None = None, threads: bool = False
) -> Iterator[Pool]:
    """`threads` suits jobs that spend their time in the kernel: they can share one town."""
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}; it must be at least 1.")
    if scheduler is not None:
        if workers is not None:
            raise InputError("--workers counts local cores and --scheduler a cluster; give one.")
        with open_cluster(scheduler) as cluster:
            width = max(cluster.muster(), 2)
            yield Pool(cluster, width, max(_BATCH_SECONDS, width / _TASKS_A_SECOND))
    elif (width := workers or cores()) == 1:
        yield Pool(None, 1)
    elif threads:
        local_threads = _Threads(width)
        try:
            yield Pool(local_threads, width)
        finally:
            local_threads.shutdown(cancel_futures=True)
    else:
        processes = _Processes(width)
        try:
            yield Pool(processes, width)
        except KeyboardInterrupt:
            processes.kill()
            raise


class _Threads(ThreadPoolExecutor):
    def output(self, future: Future[Any]) -> Any:
        return future.result()

    def watch(self) -> None:
        pass


class _Processes:
    """They never hear Ctrl-C, to which each would answer with a traceback; their parent ends them."""

    def __init__(self, width: int) -> None:
        from loky import get_reusable_executor

        if os.name == "posix":  # starting this later would undo `_holding_interrupts`
            from multiprocessing import resource_tracker

            with _holding_interrupts():
                resource_tracker.ensure_running()
        with _holding_interrupts():
            self._executor = get_reusable_executor(
                width,
                timeout=_IDLE_SECONDS,
                env=_ONE_THREAD,
                initializer=_begin_worker,
            )

    def submit(self, work: Callable[[Any], Any], job: Any) -> Future[Any]:
        with _naming_a_death(), _holding_interrupts():
            future: Future[Any] = self._executor.submit(work, job)
        return future

    def output(self, future: Future[Any]) -> Any:
        with _naming_a_death():
            return future.result()

    def watch(self) -> None:
        pass

    def kill(self) -> None:
        self._executor.shutdown(kill_workers=True)


def _begin_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(200_000)  # or its imports are swept for garbage again and again


@contextmanager
def _naming_a_death() -> Iterator[None]:
    from loky.process_executor import TerminatedWorkerError

    try:
        yield
    except TerminatedWorkerError as error:
        raise InputError(
            "A worker process was killed, most likely for want of memory; run this again, with "
            "fewer --workers if it recurs."
        ) from error


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """Put Ctrl-C off until the end. A process that is started meanwhile is deaf to it from birth."""
    is_main = threading.current_thread() is threading.main_thread()
    if os.name != "posix" or not is_main or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    heard = []
    handler = signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
        if heard:
            signal.raise_signal(signal.SIGINT)
