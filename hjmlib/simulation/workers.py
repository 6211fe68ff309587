"""Run batches on all cores, or on any executor, and hand the results back in order."""

from __future__ import annotations

import os
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import islice
from typing import Any, TypeVar

import cloudpickle
from threadpoolctl import ThreadpoolController

from hjmlib.simulation.draws import Batch
from hjmlib.simulation.progress import progress_bar

Result = TypeVar("Result")

PROGRESS_DELAY_SECONDS = 2.0  # a run shorter than this shows no progress bar
QUEUED_ON_EXECUTOR = 64

_blas = cache(ThreadpoolController)
_blas_lock = threading.Lock()
_blas_limit = ExitStack()
_blas_holders = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. Its others would fight ours, and go on spinning when idle.

    The setting is the whole process's, and runs may overlap. So the last to leave restores it.
    """
    global _blas_holders
    with _blas_lock:
        if not _blas_holders:
            _blas_limit.enter_context(_blas().limit(limits=1, user_api="blas"))
        _blas_holders += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_holders -= 1
            if not _blas_holders:
                _blas_limit.close()


def _portable(work: Callable[[Batch], Result]) -> Callable[[Batch], Result]:
    """`work` with the code of the reader's functions in it, which a new process cannot import."""
    try:
        return partial(_unpack, cloudpickle.dumps(work))
    except (pickle.PicklingError, TypeError):  # a forked process may still find it by name
        return work


def _unpack(packed: bytes, batch: Batch) -> Any:
    with one_blas_thread():
        return pickle.loads(packed)(batch)


@contextmanager
def _thread_pool(size: int) -> Iterator[Executor]:
    """A pool that leaves no work running. Alone, it forgets a thread interrupted as it starts."""
    threads: list[threading.Thread] = []
    pool = ThreadPoolExecutor(size, initializer=lambda: threads.append(threading.current_thread()))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for thread in threads:
            thread.join()


def run(
    work: Callable[[Batch], Result],
    batches: Iterable[Batch],
    paths: int,
    executor: Executor | None = None,
) -> Generator[Result, None, None]:
    """Yield work(batch) for each batch, in order, whichever worker finishes first.

    Only a few batches are queued at a time. That bounds memory, and an interrupt or an error has
    little left to cancel.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor. For Dask, pass client.get_executor()."
        )
    with ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        ahead = QUEUED_ON_EXECUTOR
        if executor is None:
            cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
            cores = cores or os.cpu_count() or 1
            executor, ahead = stack.enter_context(_thread_pool(cores)), 2 * cores
        elif not isinstance(executor, ThreadPoolExecutor):
            work = _portable(work)
        queue: deque[tuple[int, Future[Result]]] = deque()
        stack.callback(lambda: [future.cancel() for _, future in queue])
        waiting, began, done, bar = iter(batches), time.monotonic(), 0, None
        while True:
            for batch in islice(waiting, ahead - len(queue)):
                queue.append((batch.paths, executor.submit(work, batch)))
            if not queue:
                return
            while not wait([queue[0][1]], timeout=0.2).done:
                pass  # on Windows, a wait with no timeout cannot be interrupted
            size, future = queue.popleft()
            yield future.result()
            done += size
            if bar is not None:
                bar.update(size)
            elif time.monotonic() - began > PROGRESS_DELAY_SECONDS:
                bar = stack.enter_context(progress_bar(total=paths, initial=done, unit="path"))
