"""Working through many recordings on several cores, with the outcomes in order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any

# By default a process is started only if it will have this many files.
_FILES_FOR_A_PROCESS = 8
# The most that Windows can wait on.
_MAX_PROCESSES = 61
_QUEUED_FOR_EACH_PROCESS = 4

_worker: Callable[[Any], Any]


def count_processes(jobs: int | None, files: int, cores: int) -> int:
    """How many processes to share so many files among: the `jobs` that were asked for, or as many as will pay."""
    wanted = jobs or min(cores, files // _FILES_FOR_A_PROCESS)
    return max(min(wanted, files, _MAX_PROCESSES), 1)


def in_processes(
    make_worker: Callable[..., Callable[[Any], Any]], arguments: tuple[Any, ...], items: Iterable[Any], processes: int
) -> Generator[Any, None, None]:
    """The outcome of each item. Every process calls `make_worker` with the `arguments`, and gives its items to that.

    Stops early if processes can't be had, or one dies; the caller does the rest itself.
    """
    import multiprocessing
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

    pending: deque[Future[Any]] = deque()
    try:
        pool = ProcessPoolExecutor(processes, initializer=_start_worker, initargs=(make_worker, arguments))
        for item in items:
            pending.append(pool.submit(_work, item))
            if len(pending) >= _QUEUED_FOR_EACH_PROCESS * processes:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
        pool.shutdown()
    except (BrokenExecutor, OSError, NotImplementedError):
        return
    finally:
        for process in multiprocessing.active_children():
            process.terminate()


def _start_worker(make_worker: Callable[..., Callable[[Any], Any]], arguments: tuple[Any, ...]) -> None:
    import signal
    import threading

    global _worker
    # Ctrl-C reaches every process; the parent alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _worker = make_worker(*arguments)


def _end_with_parent() -> None:
    import multiprocessing

    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _work(item: Any) -> Any:
    return _worker(item)
