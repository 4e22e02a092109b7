"""Reading standard input until it ends, or until the process is asked to stop."""

import os
import select
import signal
import sys
import threading
from collections.abc import Iterator
from types import FrameType
from typing import Any

# A pipe gives what it has, up to this.
_READ_BYTES = 2**16
# No pipe holds more.
_PIPE_BYTES = 2**20
_WAIT_S = 0.1
_CAUSES = {"SIGINT": None, "SIGTERM": "Laennec was told to stop (SIGTERM)", "SIGHUP": "the terminal closed (SIGHUP)"}


class Listener:
    """Within its block, a signal to stop only ends the input, so that the result can still be given.

    A second Ctrl-C raises KeyboardInterrupt. The other signals often come twice by themselves, and are let be.
    """

    def __init__(self) -> None:
        # Whether the input was left before its end, and why, as a clause, unless that was the user's Ctrl-C.
        self.was_stopped = False
        self.cause: str | None = None
        self._signals: list[str] = []
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> "Listener":
        numbers = [getattr(signal, name) for name in _CAUSES if hasattr(signal, name)]
        for number in numbers if threading.current_thread() is threading.main_thread() else ():
            # `nohup` asks for a signal to be ignored.
            if signal.getsignal(number) is not signal.SIG_IGN:
                self._handlers[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def chunks(self) -> Iterator[bytes]:
        """The input as it comes. After a signal, the last is what was already waiting in the pipe."""
        source = sys.stdin.fileno()
        try:
            while not self._signals:
                if _is_ready(source, _WAIT_S):
                    if not (data := os.read(source, _READ_BYTES)):
                        break
                    yield data
            if self._signals:
                self.stop(_CAUSES[self._signals[0]])
                if os.name != "nt" and _is_ready(source, 0):
                    yield os.read(source, _PIPE_BYTES)
        except OSError as error:
            self.stop(f"the input could not be read ({error.strerror or error})")

    def stop(self, cause: str | None) -> None:
        """Note that the input is being left before its end."""
        self.was_stopped = True
        self.cause = cause

    def _note(self, number: int, frame: FrameType | None) -> None:
        name = signal.Signals(number).name
        if name == "SIGINT" and name in self._signals:
            raise KeyboardInterrupt
        self._signals.append(name)


def _is_ready(source: int, wait_s: float) -> bool:
    """Windows can't wait on a pipe. There, Ctrl-C ends the recorder too, and with it the read."""
    return os.name == "nt" or bool(select.select([source], [], [], wait_s)[0])
