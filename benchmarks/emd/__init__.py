"""The compiled EMD and wavelet transform against PyEMD and PyWavelets: speed, and whether the answers are the same."""

from benchmarks._command import Parser, folder
from benchmarks._markdown import DOCS, write_section

_PAGE = DOCS / "papers" / "emd-cwt.md"


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks emd`, and return its exit status."""
    parser = Parser("emd", __doc__, writes=_PAGE)
    parser.add_argument("part", nargs="?", choices=("speed", "fidelity"), default="speed", help="default: speed")
    parser.add_argument("--data", type=folder, metavar="DIR", help="a folder that holds ICBHI; else sound is synthetic")
    parser.add_argument("--segments", type=int, metavar="N", help="default: 5 for speed, 60 for fidelity")
    options = parser.parse_args(arguments)
    if options.segments is not None and options.segments < 1:
        parser.error("--segments must be at least 1")

    from benchmarks.emd import fidelity, segments, speed

    measure, usual = {"speed": (speed.measure, 5), "fidelity": (fidelity.measure, 60)}[options.part]
    chosen = segments.choose(options.data, options.segments or usual)
    source = "ICBHI patients" if options.data else "synthetic recordings"
    text = f"One 6 s segment from each of {len(chosen)} {source}:\n\n{measure(chosen)}"
    print(text, end="")
    if options.write:
        write_section(_PAGE, options.part, text)
    return 0
