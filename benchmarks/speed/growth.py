"""Time and peak memory as the recording grows."""

from benchmarks._markdown import table
from benchmarks.speed.bench import NOT_RUN, Bench, Section
from benchmarks.speed.lengths import FACTORS, answers
from benchmarks.speed.recordings import SECONDS


def measure(bench: Bench) -> Section:
    rows = []
    for name in bench.models:
        for title, side in ((f"`{name}`", "Laennec"), ("", "peer")):
            _, once, *longer = answers(bench, side, name)
            skipped = [NOT_RUN] * (len(FACTORS) - 1 - len(longer))
            times = [f"{answer.processor_s / once.processor_s:.0f}" for answer in longer]
            peaks = [f"{answer.peak_mib:,.0f}" for answer in (once, *longer)]
            rows.append([title, side, *times, *skipped, *peaks, *skipped])
    header = [
        *("Model", ""),
        *(f"Time at {factor}x, as a multiple" for factor in FACTORS[1:]),
        *(f"MiB at {factor * SECONDS:,} s" for factor in FACTORS),
    ]
    note = f'\nA length is "{NOT_RUN}" where the one before it foretold more than {bench.patience_s:g} s.\n'
    return Section(table(header, rows) + note * any(NOT_RUN in row for row in rows))
