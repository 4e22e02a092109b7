"""Progress on standard error: a bar in a terminal, and an occasional line in a log."""

import os
import sys
import time

from tqdm import tqdm

from training.report import printable

_LINE_EVERY_S = 20.0


def is_leader() -> bool:
    """Whether this is the one process of a distributed run that reports and writes."""
    return os.environ.get("RANK", "0") == "0"


def say(message: str) -> None:
    """Write a message to standard error, above any progress bar, and once however many processes train."""
    if is_leader():
        tqdm.write(printable(message), file=sys.stderr)


class Progress:
    """Progress towards `total` pieces of work, of which `done` were finished earlier."""

    def __init__(self, title: str, total: int, done: int = 0) -> None:
        self._title = title
        self._total = total
        self._first = done
        self._done = done
        self._started = self._last_line = time.monotonic()
        on_screen = sys.stderr.isatty() and is_leader()
        self._bar = tqdm(desc=title, total=total, initial=done, unit="", dynamic_ncols=True) if on_screen else None

    def close(self) -> None:
        """End the bar's line, when the work stops short."""
        if self._bar is not None:
            self._bar.close()

    def advance(self, count: int = 1, note: str = "") -> None:
        """Count `count` more pieces as done, and show `note` beside the progress."""
        self._done += count
        finished = self._done >= self._total
        if self._bar is not None:
            self._bar.set_postfix_str(note, refresh=False)
            self._bar.update(count)
            if finished:
                self._bar.close()
            return
        now = time.monotonic()
        if finished or now - self._last_line >= _LINE_EVERY_S:
            self._last_line = now
            elapsed = now - self._started
            left = elapsed * (self._total - self._done) / max(1, self._done - self._first)
            timing = f"in {tqdm.format_interval(elapsed)}" if finished else f"{tqdm.format_interval(left)} left"
            say(f"{self._title}: {self._done}/{self._total}, {timing}{', ' + note if note else ''}")
