"""Processor time, stage by stage."""

import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

STAGES = ("Decode", "Resample", "Front end", "Network", "Rest")
_FEWEST_RUNS = 3
_MOST_RUNS = 25

Scores = dict[str, float]


class Stopwatch:
    """Time is counted to the innermost stage that is open, and to "Rest" outside them all."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(STAGES, 0.0)
        self._stage = "Rest"
        self._since = time.process_time()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Count the time inside the `with` block to the stage `name`."""
        outer = self._switch(name)
        yield
        self._switch(outer)

    def stop(self) -> dict[str, float]:
        """The seconds of each stage, and their "Total"."""
        self._switch("Rest")
        return self.seconds | {"Total": sum(self.seconds.values())}

    def _switch(self, name: str) -> str:
        now = time.process_time()
        outer = self._stage
        self.seconds[outer] += now - self._since
        self._stage = name
        self._since = now
        return outer


def in_turn(works: Sequence[Callable[[Stopwatch], object]], budget_s: float) -> list[dict[str, float]]:
    """Each one's median times. They take turns, so that a change in the machine's load falls on all alike."""
    rounds: list[list[dict[str, float]]] = []
    end = time.process_time() + budget_s
    while len(rounds) < _FEWEST_RUNS or (len(rounds) < _MOST_RUNS and time.process_time() < end):
        rounds.append([])
        for work in works:
            watch = Stopwatch()
            work(watch)
            rounds[-1].append(watch.stop())
    by_work = zip(*rounds, strict=True)
    return [{stage: statistics.median(run[stage] for run in runs) for stage in runs[0]} for runs in by_work]


def largest_difference(first: Scores, second: Scores) -> float:
    """Infinite when one of them has no score that the other has."""
    if not first or first.keys() != second.keys():
        return float("inf")
    return max(abs(first[label] - second[label]) for label in first)
