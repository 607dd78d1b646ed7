"""Many independent runs on all cores, or on any executor, with progress and cancelling."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from engine.core.errors import Cancelled
from engine.core.progress import Progress, part_of

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Task = Callable[[Item, Progress], Answer]

CAN_FORK = sys.platform == "linux"
_BATCH_SECONDS = 0.1  # long enough to hide the cost of sending a batch
_POLL_SECONDS = 0.1
_UNKNOWN_WORKERS = 128  # how many a caller's executor is kept busy for, unless we are told
_worker = threading.local()
"""In a worker of our own pools, `stop` is the event that cancels its runs."""


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_all(
    task: Task[Item, Answer],
    items: Iterator[Item],
    count: int,
    *,
    executor: Executor | None,
    workers: int | None,
    progress: Progress,
) -> Generator[tuple[int, Answer | Exception], None, None]:
    """Each item's index and answer as it arrives; the error instead, if its worker was lost.

    Only a few batches are in flight at a time, so memory does not grow with `count`.
    """
    if executor is not None:
        yield from _spread(task, items, count, executor, workers or _UNKNOWN_WORKERS, progress)
    elif (workers := min(workers or usable_cores(), count)) > 1:
        with _own_pool(workers) as pool:
            yield from _spread(task, items, count, pool, workers, progress)
    else:
        for index, item in enumerate(items):
            progress(index / count)
            yield index, task(item, part_of(progress, index / count, (index + 1) / count))


def _will_fork() -> bool:
    """Whether our own pool would be of processes.

    Setting a run up holds the GIL, so processes are the faster for short runs. A fork is only safe
    with no other thread alive, and only on Linux; a spawned process would take seconds to start and
    run an unguarded script again. Everywhere else we use threads.
    """
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    return CAN_FORK and alone


@contextmanager
def _own_pool(workers: int) -> Iterator[Executor]:
    pool, stop = _processes(workers) if _will_fork() else _threads(workers)
    try:
        yield pool
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _threads(workers: int) -> tuple[Executor, Any]:
    stop = threading.Event()
    return ThreadPoolExecutor(workers, "sweep", setattr, (_worker, "stop", stop)), stop


def _processes(workers: int) -> tuple[Executor, Any]:
    try:
        context = multiprocessing.get_context("fork")
        stop = context.Event()
        return ProcessPoolExecutor(workers, context, _enter_process, (stop,)), stop
    except (OSError, ImportError, NotImplementedError):  # a system with no shared semaphores
        return _threads(workers)


def _enter_process(stop: Any) -> None:
    _worker.stop = stop
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _heed_stop(share: float) -> None:
    if (stop := getattr(_worker, "stop", None)) is not None and stop.is_set():
        raise Cancelled


def _run_batch(task: Task[Item, Answer], batch: Sequence[Item]) -> tuple[list[Answer], float]:
    began, answers = time.perf_counter(), []
    for item in batch:
        _heed_stop(0.0)
        answers.append(task(item, _heed_stop))
    return answers, (time.perf_counter() - began) / len(batch)


def _submit(executor: Executor, task: Task[Item, Answer], batch: Sequence[Item]) -> Future[Any]:
    try:
        return executor.submit(_run_batch, task, batch)
    except RuntimeError as error:  # the pool broke, or was shut down under us
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _spread(
    task: Task[Item, Answer],
    items: Iterator[Item],
    count: int,
    executor: Executor,
    workers: int,
    progress: Progress,
) -> Iterator[tuple[int, Answer | Exception]]:
    flying: dict[Future[Any], range] = {}
    sent = done = 0
    size = 1
    try:
        while done < count:
            progress(done / count)
            while sent < count and len(flying) < 2 * workers:
                # Batches shrink towards the end, so that the workers finish together.
                batch = list(islice(items, max(1, min(size, (count - sent) // (4 * workers)))))
                flying[_submit(executor, task, batch)] = range(sent, sent + len(batch))
                sent += len(batch)
            for future in wait(flying, _POLL_SECONDS, FIRST_COMPLETED).done:
                indices = flying.pop(future)
                try:
                    answers, seconds = future.result()
                    size = int(_BATCH_SECONDS / max(seconds, 1e-3))
                except Exception as error:
                    answers = [error] * len(indices)
                done += len(indices)
                yield from zip(indices, answers, strict=True)
    finally:
        for future in flying:
            future.cancel()
