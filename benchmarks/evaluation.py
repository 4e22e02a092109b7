"""The time and peak memory of `laennec-evaluate`, beside those of classifying the same recordings."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from benchmarks._command import Parser
from benchmarks._markdown import DOCS, table, write_section
from benchmarks.speed.machine import describe_hardware
from benchmarks.speed.processes import run_python
from runtime_py.demo import demo_wav
from runtime_py.native.host import drive
from runtime_py.native.sources import opened

_PAGE = DOCS / "evaluation.md"
_RATE = 8000
_SECONDS = 15
_LABELS = ("normal", "wheeze", "normal", "crackle")
_SITES = ("left-base", "right-base", "left-apex", "right-apex")
_MOST_TIMES = 2


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks evaluation`. Returns 1 if evaluating the most takes over twice as long, and else 0."""
    parser = Parser("evaluation", __doc__, writes=_PAGE)
    parser.add_argument("--recordings", type=int, nargs="+", default=[250, 1000])
    options = parser.parse_args(arguments)
    rows = []
    for count in sorted(options.recordings):
        with tempfile.TemporaryDirectory() as scratch:
            manifest = _write_clinic(Path(scratch), count)
            plain = run_python("-m", "runtime_py", scratch, "--jsonl")
            ours = run_python("-m", "training.evaluation", "sounds", "--data", manifest, "--json")
        times = ours.processor_s / plain.processor_s
        seconds = (f"{one.processor_s:.1f} s" for one in (plain, ours))
        rows.append([f"{count:,}", *seconds, f"{times:.2f}", *(f"{one.peak_mib:.0f} MiB" for one in (plain, ours))])
    header = ["Recordings", "Classifying", "Evaluating", "Ratio", "Peak memory, classifying", "Evaluating"]
    text = f"{table(header, rows)}\nProcessor time, on {describe_hardware()}.\n"
    print(text, end="")
    if options.write:
        write_section(_PAGE, "cost", text)
    return int(times > _MOST_TIMES)


def _write_clinic(folder: Path, count: int) -> Path:
    """Synthetic recordings of four sites of each patient, with two stethoscopes and ages, and their manifest."""
    random = np.random.default_rng(0)
    sounds = {}
    for label in set(_LABELS):
        with opened(demo_wav([label] * 5)) as recording:
            sounds[label] = np.resize(drive(recording.signal(_RATE).read(0, _SECONDS * _RATE)), _SECONDS * _RATE)
    rows = ["path,patient,label,device,age"]
    for index in range(count):
        patient, site = divmod(index, len(_SITES))
        label, name = _LABELS[patient % len(_LABELS)], f"{patient}-{_SITES[site]}.wav"
        noise = random.normal(0, random.uniform(0.001, 0.01), _SECONDS * _RATE)
        wavfile.write(folder / name, _RATE, (16_000 * (sounds[label] + noise)).astype(np.int16))
        rows.append(f"{name},{patient},{label},{'AB'[patient % 3 > 0]},{patient % 80}")
    (folder / "manifest.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder / "manifest.csv"
