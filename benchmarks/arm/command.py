"""On an ARM machine, time the models. Elsewhere, check them and count their instructions under emulation."""

import sys
from pathlib import Path

from benchmarks._command import Parser
from benchmarks._markdown import DOCS, write_section
from benchmarks.arm import board, counts, tables
from benchmarks.arm.emulator import PROCESSORS, Emulator
from runtime_py.model.bundled import bundled_models
from runtime_py.text import printable

PAGE = DOCS / "arm.md"
_CACHE = Path(__file__).parents[2] / ".aarch64"


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks arm`. Returns 1 if an emulated processor gives another answer, and else 0."""
    parser = Parser("arm", __doc__, writes=PAGE)
    parser.add_argument("--model", nargs="+", metavar="NAME|FILE.onnx", help="default: every bundled model")
    parser.add_argument("--cpu", nargs="+", choices=PROCESSORS, help="the processors to emulate; default: all")
    parser.add_argument(
        "--cache", type=Path, default=_CACHE, metavar="DIR", help="for aarch64 Python, 200 MB; default: .aarch64"
    )
    options = parser.parse_args(arguments)
    names = list(dict.fromkeys(options.model or bundled_models()))
    if options.write and (options.cpu or not bundled_models().keys() >= set(names)):
        parser.error("--write is for bundled models, on every processor")
    if not board.is_arm():
        return _emulate(names, list(dict.fromkeys(options.cpu or PROCESSORS)), options.cache, options.write)
    if options.cpu:
        parser.error("--cpu chooses what to emulate, and this is an ARM machine")
    text = board.times_table(names)
    _show(text)
    if options.write:
        write_section(PAGE, "board", text)
    return 0


def _emulate(names: list[str], processors: list[str], cache: Path, write: bool) -> int:
    records = counts.count(Emulator(cache), names, processors)
    _show(f"{tables.counts_table(records)}\n{tables.pi_table(records)}")
    if faults := counts.faults(records):
        print(*(f"error: {printable(fault)}" for fault in faults), sep="\n", file=sys.stderr)
        return 1
    if write:
        for record in records:
            tables.save(record)
        records = tables.saved()
        write_section(PAGE, "counts", tables.counts_table(records))
        write_section(PAGE, "pi", tables.pi_table(records))
    return 0


def _show(text: str) -> None:
    print(*map(printable, text.rstrip().splitlines()), sep="\n")
