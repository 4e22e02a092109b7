"""Stopping on SIGTERM and Ctrl-C, with the exit status that a shell expects."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

STOPPED = "stopped: the same command goes on from here"
TERMINATED_STATUS = 128 + signal.SIGTERM

Handler = Callable[[int, FrameType | None], object]


@contextmanager
def handling(number: int, handler: Handler) -> Iterator[None]:
    """Within the block, the signal `number` calls `handler`, unless this process was told to ignore it."""
    before = signal.getsignal(number)
    if before in (None, signal.SIG_IGN) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, before)


class StopRequest:
    """Notes SIGTERM or Ctrl-C, so that work can end at a place of its own choosing. A second Ctrl-C does not wait."""

    def __init__(self) -> None:
        # The signal's number, or 0 while there has been none.
        self.number = 0

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Within the block, the two signals only set `number`."""
        with handling(signal.SIGTERM, self._note), handling(signal.SIGINT, self._note):
            yield

    def honour(self) -> None:
        """If a signal was noted, raise KeyboardInterrupt for Ctrl-C, or SystemExit with SIGTERM's status."""
        if self.number == signal.SIGINT:
            raise KeyboardInterrupt from None
        if self.number:
            raise SystemExit(TERMINATED_STATUS) from None

    def _note(self, number: int, _: FrameType | None) -> None:
        if number == self.number == signal.SIGINT:
            raise KeyboardInterrupt
        self.number = self.number or number
