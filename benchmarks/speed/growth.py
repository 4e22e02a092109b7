"""Time and peak memory as the recording grows."""

from benchmarks._markdown import table
from benchmarks.speed.bench import NOT_RUN, Bench, Section
from benchmarks.speed.lengths import FACTORS, costs
from benchmarks.speed.recordings import SECONDS


def measure(bench: Bench) -> Section:
    """Each model's and each peer's time and peak memory on longer and longer recordings."""
    rows = []
    for name in bench.models:
        for title, pipeline in ((f"`{name}`", "Laennec"), ("", "peer")):
            _, once, *longer = costs(bench, pipeline, name)
            skipped = [NOT_RUN] * (len(FACTORS) - 1 - len(longer))
            times = [f"{cost.processor_s / once.processor_s:.0f}" for cost in longer]
            peaks = [f"{cost.peak_mib:,.0f}" for cost in (once, *longer)]
            rows.append([title, pipeline, *times, *skipped, *peaks, *skipped])
    header = [
        *("Model", ""),
        *(f"Time at {factor}x, as a multiple" for factor in FACTORS[1:]),
        *(f"MiB at {factor * SECONDS:,} s" for factor in FACTORS),
    ]
    note = f'\nA length is "{NOT_RUN}" where the one before it foretold more than {bench.patience_s:g} s.\n'
    any_skipped = any(NOT_RUN in row for row in rows)
    return Section(table(header, rows) + (note if any_skipped else ""))
