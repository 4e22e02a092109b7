"""A progress bar on standard error, for work that turns out to be long."""

import os
import sys
import time

_FIRST_AFTER_S = 0.3
_EVERY_S = 0.1
# Where there is no terminal to draw on, such as in a log, a line now and then.
_LOG_EVERY_S = 30.0
_WIDTH = 24


class ProgressBar:
    """Progress through a number of files. It shows nothing for work that is soon done."""

    def __init__(self, files: int) -> None:
        self._files = files
        self._done = 0
        self._on_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._began = time.monotonic()
        self._next = self._began + (_FIRST_AFTER_S if self._on_terminal else _LOG_EVERY_S)
        self._shown = 0

    def within_file(self, share: float) -> None:
        """This share of the current file is done."""
        now = time.monotonic()
        if now < self._next:
            return
        self._next = now + (_EVERY_S if self._on_terminal else _LOG_EVERY_S)
        done = (self._done + share) / self._files
        line = f"[{'#' * int(done * _WIDTH):.<{_WIDTH}}] {done:4.0%}"
        if self._files > 1:
            line += f"  {self._done:,} of {self._files:,} files"
        if 0.02 < done < 1:
            left_s = (now - self._began) * (1 - done) / done
            line += f"  {left_s / 60:.0f} min left" if left_s > 90 else f"  {left_s:.0f} s left"
        self._write(f"\r{line:<{self._shown}}" if self._on_terminal else line + "\n")
        self._shown = len(line) if self._on_terminal else 0

    def file_done(self) -> None:
        """Go on to the next file."""
        self._done += 1
        self.within_file(0.0)

    def clear(self) -> None:
        """Make way for other output. The bar comes back with the next step."""
        if self._shown:
            self._write(f"\r{'':<{self._shown}}\r")
            self._shown = 0
            self._next = 0.0

    @staticmethod
    def _write(text: str) -> None:
        print(text, end="", file=sys.stderr, flush=True)
