"""The counts as tables, and as kept between runs: a file for each model, so that one can be measured alone."""

import json
from collections.abc import Sequence
from pathlib import Path

from benchmarks._markdown import table
from benchmarks.arm.counts import Record
from runtime_py.errors import LaennecError
from runtime_py.files import write_atomically
from runtime_py.model.bundled import bundled_models

RESULTS = Path(__file__).parent / "results"
_PI_4 = "cortex-a72"
_PI_4_HZ = 1.5e9
# Roy and Satija 2023, doi:10.1109/TIM.2023.3292953: seconds for one window, on a Raspberry Pi 4.
_PUBLISHED_S = {"rdlinet": "3.22 ± 0.28", "emd-cwt": "48.53 ± 0.41"}


def save(record: Record) -> None:
    """Keep one model's record among the repository's results."""
    write_atomically(RESULTS / f"{record['name']}.json", f"{json.dumps(record, indent=1)}\n".encode())


def saved() -> list[Record]:
    """The kept records of the bundled models."""
    records = []
    for path in filter(Path.exists, (RESULTS / f"{name}.json" for name in bundled_models())):
        try:
            records.append(json.loads(path.read_bytes()))
        except ValueError as error:
            raise LaennecError(f"{path} is damaged: delete it, and measure that model again") from error
    return records


def counts_table(records: Sequence[Record]) -> str:
    """The records' instruction counts as Markdown, with a row for each model."""
    processors = list(records[0]["instructions"])
    usual = _PI_4 if _PI_4 in processors else processors[0]
    hosts, tools = ("; ".join(sorted({record[key] for record in records})) for key in ("host", "tools"))
    header = ("Model", "Audio, s", *map(_short, processors), "Step, s", f"{_short(usual)}, a second of audio")
    rows = [
        (
            f"`{record['name']}`",
            f"{record['audio_s']:g}",
            *(_millions(record["instructions"][processor]) for processor in processors),
            f"{record['step_s']:g}",
            _millions(record["instructions"][usual] / record["step_s"]),
            f"{max(record['difference'].values()):.1g}",
        )
        for record in records
    ]
    return f"{table((*header, f'Difference from {hosts}'), rows)}\nMillions of instructions, with {tools}.\n"


def pi_table(records: Sequence[Record]) -> str:
    """Estimates beside the published Pi 4 times; empty unless such a model was counted on that processor."""
    counts = {record["name"]: record["instructions"].get(_PI_4) for record in records}
    rows = [
        (f"`{name}`", published, _millions(count), f"{count / _PI_4_HZ:.2g}")
        for name, published in _PUBLISHED_S.items()
        if (count := counts.get(name))
    ]
    header = (
        "One window",
        "Roy and Satija's Pi 4, measured, s",
        "Ours, million A72 instructions",
        "Ours, estimated, s",
    )
    assumption = f"The estimate assumes one instruction a cycle, on one core at {_PI_4_HZ / 1e9} GHz."
    return f"{table(header, rows)}\n{assumption}\n" if rows else ""


def _short(processor: str) -> str:
    return processor.removeprefix("cortex-").upper()


def _millions(count: float) -> str:
    return f"{count / 1e6:,.1f}"
