"""`python -m benchmarks breaths`: found breaths against ICBHI's annotated cycles, and rates against RRuJO's pace."""

import statistics
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import runtime_py
from benchmarks._command import Parser
from benchmarks._markdown import DOCS, table, write_section
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from runtime_py.scoring.breath_dtw import Breath, breaths_per_minute
from runtime_py.scoring.windows import breaths_in
from training.data.audio import read_audio
from training.data.durations import duration_of
from training.data.public import rrujo
from training.data.public.loaders import load_public
from training.data.record import Record
from training.evaluation.intervals import as_percent, share_of, with_interval
from training.progress import Progress

_PAGE = DOCS / "breaths.md"
PAPERS_LIMITS_S = (1.25, 5.5)
# The median cycle of the training set, which is as well as fixed windows can do.
WINDOW_S = 2.6
TOLERANCES_S = (0.5, 0.25)
# An end and a start this near each other are one boundary. One this near a file's edge is only where it was cut.
_SAME_S = 0.25
_CLOSE_PER_MINUTE = 2
_PACED_LENGTHS_S = (10, 20, 40)
_SLOW_PER_MINUTE = 12
# A rate within this share of twice or half the pace is doubled or halved.
_NEAR = 0.2


class Found(NamedTuple):
    """The breaths that one method finds in a recording, and its breathing rate if it gives one."""

    breaths: Sequence[Breath]
    per_minute: float | None


@cache
def by_dtw(audio: Path) -> Found:
    """The breaths in the file, by dynamic time warping within the paper's limits."""
    with opened(audio, None) as recording:
        breaths = drive(breaths_in(recording, PAPERS_LIMITS_S))
    return Found(breaths, breaths_per_minute(breaths))


@cache
def _sounds() -> runtime_py.Model:
    return runtime_py.load("sounds")


def by_sounds(audio: Path) -> Found:
    """The breaths in the file, as `sounds` finds them."""
    result = _sounds().classify(audio)
    found = result.segments if result.breaths_per_minute else ()
    return Found([(segment.start_s, segment.end_s) for segment in found], result.breaths_per_minute)


def by_windows(audio: Path) -> Found:
    """Fixed windows over the file: the baseline that does not listen."""
    count = int(duration_of(audio) / WINDOW_S)
    return Found([(index * WINDOW_S, (index + 1) * WINDOW_S) for index in range(count)], 60 / WINDOW_S)


# A row of the table for each.
METHODS: dict[str, Callable[[Path], Found]] = {
    "`sounds`": by_sounds,
    "DTW": by_dtw,
    "DTW, else windows": lambda audio: by_dtw(audio) if by_dtw(audio).breaths else by_windows(audio),
    f"{WINDOW_S} s windows": by_windows,
}


def boundaries(breaths: Sequence[Breath], duration_s: float) -> list[float]:
    """The times between breaths, in order, less those at the recording's edges."""
    merged: list[float] = []
    for time in sorted(time for breath in breaths for time in breath):
        if merged and time - merged[-1] < _SAME_S:
            merged[-1] = (merged[-1] + time) / 2
        else:
            merged.append(time)
    return [time for time in merged if _SAME_S < time < duration_s - _SAME_S]


def matches(found: Sequence[float], annotated: Sequence[float], tolerance_s: float) -> int:
    """The most pairs that can be made within the tolerance, each boundary used once. Both lists rise."""
    pairs = ours = theirs = 0
    while ours < len(found) and theirs < len(annotated):
        gap = found[ours] - annotated[theirs]
        pairs += abs(gap) <= tolerance_s
        ours += gap <= tolerance_s
        theirs += gap >= -tolerance_s
    return pairs


def score(records: Sequence[Record], answers: Sequence[Found]) -> list[str]:
    """The cells of one row. A recording with no rhythm counts against F1, and has no rate to be wrong."""
    counts = []
    errors = []
    for record, answer in zip(records, answers, strict=True):
        cycles = [(interval.start_s, interval.end_s) for interval in record.intervals]
        found, annotated = (boundaries(breaths, duration_of(record.audio)) for breaths in (answer.breaths, cycles))
        counts.append([len(found) + len(annotated), *(matches(found, annotated, limit) for limit in TOLERANCES_S)])
        rate = breaths_per_minute(cycles)
        errors.append(abs(answer.per_minute - rate) if answer.per_minute and rate else np.nan)
    totals = np.array(counts)
    error = np.array(errors)
    patients = [record.patient for record in records]

    def cell(statistic: Callable[[np.ndarray], float], digits: int) -> str:
        figure = with_interval(statistic, patients)
        return "-" if figure["value"] is None else "{value:.{0}f} ({low:.{0}f}-{high:.{0}f})".format(digits, **figure)

    def f1(column: int) -> str:
        return cell(lambda chosen: 2 * totals[chosen, column].sum() / max(1, totals[chosen, 0].sum()), 2)

    cells = [*(f1(1 + index) for index in range(len(TOLERANCES_S))), f"{np.mean(~np.isnan(error)):.0%}"]
    given = error[~np.isnan(error)]
    if not given.size:
        return [*cells, "-", "-", "-"]
    mean = cell(lambda chosen: float(np.nanmean(error[chosen])), 1)
    return [*cells, mean, f"{statistics.median(given):.1f}", f"{np.mean(given <= _CLOSE_PER_MINUTE):.0%}"]


def report(records: Sequence[Record]) -> str:
    """Every method's figures on the annotated `records`, as a Markdown table."""
    progress = Progress("finding breaths", len(records))
    answers = {}
    for record in records:
        answers[record.audio] = {name: method(record.audio) for name, method in METHODS.items()}
        progress.advance(1)
    header = ["Cycles", "Method", *(f"F1 within {limit} s" for limit in TOLERANCES_S), "Gives a rate"]
    header += ["Mean rate error", "Median", f"Within {_CLOSE_PER_MINUTE}"]
    rows = []
    for part, chosen in (("test set", [record for record in records if record.side == "test"]), ("all", records)):
        title = f"{part}, {sum(len(record.intervals) for record in chosen):,}"
        for name in METHODS if chosen else ():
            rows.append([title, name, *score(chosen, [answers[record.audio][name] for record in chosen])])
    return table(header, rows)


def paced_report(records: Sequence[Record]) -> str:
    """How often `sounds` gives the pace at which RRuJO's `records` were breathed, as a Markdown table."""
    rate = _sounds().card.sample_rate
    given: dict[int, list[tuple[Record, float | None]]] = {length_s: [] for length_s in _PACED_LENGTHS_S}
    progress = Progress("paced breathing", len(records))
    for record in records:
        samples = read_audio(record.audio, rate)
        for length_s, answers in given.items():
            for piece in np.array_split(samples, max(round(len(samples) / rate / length_s), 1)):
                answers.append((record, _sounds().classify(piece, sample_rate=rate).breaths_per_minute))
        progress.advance()
    groups = {f"{length_s} s": answers for length_s, answers in given.items()}
    slow = [pair for pair in given[20] if rrujo.paced_rate(pair[0]) <= _SLOW_PER_MINUTE]
    groups[f"20 s, at {_SLOW_PER_MINUTE} a minute or slower"] = slow
    header = ["Pieces of", "Number", "Gives a rate", f"Of those: within {_CLOSE_PER_MINUTE}", "Doubled", "Halved"]
    return table(header, [[title, len(answers), *_paced_cells(answers)] for title, answers in groups.items()])


def _paced_cells(answers: Sequence[tuple[Record, float | None]]) -> list[str]:
    rates = [(record.patient, found, rrujo.paced_rate(record)) for record, found in answers if found]
    outcomes = [
        [(record.patient, found is not None) for record, found in answers],
        [(patient, abs(found - pace) <= _CLOSE_PER_MINUTE) for patient, found, pace in rates],
        *([(patient, abs(found / pace / times - 1) <= _NEAR) for patient, found, pace in rates] for times in (2, 0.5)),
    ]
    return [as_percent(share_of(some)) for some in outcomes]


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks breaths`, and return its exit status."""
    description = "Boundary F1 and breathing-rate error (breaths a minute) on ICBHI and RRuJO, with 95% intervals."
    options = Parser("breaths", description, writes=_PAGE, data=True).parse_args(arguments)
    sections = {"breaths": report([record for record in load_public(options.data, "icbhi") if record.intervals])}
    if paced := [record for record in rrujo.load(options.data) if record.side == "test"]:
        sections["paced"] = paced_report(paced)
    print("\n".join(sections.values()), end="")
    for name, text in sections.items() if options.write else ():
        write_section(_PAGE, name, text)
    return 0
