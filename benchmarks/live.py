"""What following a recording live costs, minute after minute, and how soon a sound is marked."""

import resource
import time
from typing import NamedTuple

import numpy as np
import scipy.signal

import runtime_py
from benchmarks._command import Parser
from benchmarks._markdown import table, write_section
from benchmarks.speed.bench import PAGE
from benchmarks.speed.machine import describe_hardware
from runtime_py.demo import demo_wav
from runtime_py.native.watcher import in_mib
from training.progress import Progress

_DEMO_RATE = 4000
_RATES = (4000, 48_000)
_FEEDS_A_SECOND = 4
_MOST_OF_A_CORE = 0.05


class _Minute(NamedTuple):
    share_of_a_core: float
    peak_mib: float


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks live`. Returns 1 if any minute takes 5% of a core, and else 0."""
    parser = Parser("live", __doc__, writes=PAGE)
    parser.add_argument("--minutes", type=int, default=10, help="default: %(default)s")
    options = parser.parse_args(arguments)
    if options.minutes < 1:
        parser.error("--minutes must be 1 or more")
    model = runtime_py.load("sounds", threads=1)
    demo = np.frombuffer(demo_wav()[44:], "<i2") / 2**15
    rows = []
    highest = 0.0
    for rate in _RATES:
        minutes = _follow(model, demo, rate, options.minutes)
        shares = [minute.share_of_a_core for minute in minutes]
        grown_mib = minutes[-1].peak_mib - minutes[0].peak_mib
        rows.append([f"{rate:,}", *(f"{one:.1%}" for one in (shares[0], shares[-1], max(shares))), f"{grown_mib:.1f}"])
        highest = max(highest, *shares)
    delays = _delays_s(model, demo)
    header = ["Sample rate, Hz", "First minute", f"Minute {options.minutes}", "Highest", "Peak memory grew by, MiB"]
    text = table(header, rows)
    text += (
        f"\nThe example's {len(delays)} sounds were marked {min(delays):.1f} to {max(delays):.1f} s after they began.\n"
    )
    text += f"On {describe_hardware()}.\n"
    print(text, end="")
    if options.write:
        write_section(PAGE, "live", text)
    return int(highest >= _MOST_OF_A_CORE)


def _follow(model: runtime_py.Model, demo: np.ndarray, rate: int, minutes: int) -> list[_Minute]:
    minute = np.resize(scipy.signal.resample_poly(demo, rate, _DEMO_RATE).astype(np.float32), 60 * rate)
    stream = model.stream(rate)
    progress = Progress(f"minutes at {rate} Hz", minutes)
    costs = []
    for _ in range(minutes):
        started = time.process_time()
        for block in np.split(minute, 60 * _FEEDS_A_SECOND):
            stream.feed(block)
        share = (time.process_time() - started) / 60
        costs.append(_Minute(share, in_mib(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)))
        progress.advance()
    return costs


def _delays_s(model: runtime_py.Model, demo: np.ndarray) -> list[float]:
    """For each of the final result's marks, how much sound came from its start until a provisional result had it."""
    stream = model.stream(_DEMO_RATE)
    size = _DEMO_RATE // _FEEDS_A_SECOND
    so_far = {end / _DEMO_RATE: stream.feed(demo[end - size : end]) for end in range(size, len(demo) + size, size)}
    delays = []
    for final in stream.finish().events:
        times_s = (
            time_s
            for time_s, result in so_far.items()
            for one in (result.events if result else ())
            if one.label == final.label and one.start_s < final.end_s and one.end_s > final.start_s
        )
        delays.append(next(times_s, len(demo) / _DEMO_RATE) - final.start_s)
    return delays
