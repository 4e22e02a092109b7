"""Peak memory and time of the command line as a recording grows to an hour. Needs only the plain install."""

import sys
import tempfile
from pathlib import Path

from benchmarks._command import Parser
from benchmarks._markdown import write_section
from benchmarks.speed.bench import PAGE
from benchmarks.speed.machine import describe_hardware
from benchmarks.speed.memory import long_recordings

_LIMIT_MIB = 250


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks memory`. Returns 1 if the peak passes the limit, and else 0."""
    parser = Parser("memory", __doc__, writes=PAGE)
    parser.add_argument("--model", default="sounds")
    parser.add_argument("--minutes", type=float, nargs="+", default=[0.6, 6, 60])
    options = parser.parse_args(arguments)
    if not all(0 < minutes <= 500 for minutes in options.minutes):
        parser.error("--minutes must be above 0 and at most 500, which fills a WAV file")
    with tempfile.TemporaryDirectory() as scratch:
        text, peak_mib = long_recordings(options.model, options.minutes, Path(scratch))
    text += f"\nOn {describe_hardware()}.\n"
    print(text, end="")
    if options.write:
        write_section(PAGE, "memory", text)
    if peak_mib >= _LIMIT_MIB:
        print(f"Peak memory passed {_LIMIT_MIB} MiB.", file=sys.stderr)
    return int(peak_mib >= _LIMIT_MIB)
