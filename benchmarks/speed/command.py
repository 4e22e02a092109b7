"""Choosing the parts, running each, and writing its section."""

import argparse
import importlib
import sys
import tempfile
import time
import traceback
from pathlib import Path

from benchmarks import speed
from benchmarks._command import Parser, folder
from benchmarks._markdown import write_section
from benchmarks.speed.bench import PAGE, Bench, Goal
from benchmarks.speed.machine import describe_machine, share_busy
from benchmarks.speed.recordings import choose_recording, data_folder
from runtime_py.model.bundled import bundled_models

# In running order: `warm` fills the caches that librosa keeps on disk, which a cold peer should not pay for.
_PARTS = ("warm", "exported", "executorch", "cold", "growth", "memory", "folder", "precisions", "layers", "page")
_QUIET_SHARE = 0.2


def run(arguments: list[str]) -> int:
    """Measure the parts that `arguments` choose. Returns 1 if a floor is missed or a part fails, and else 0."""
    options = _parse(arguments)
    goals: list[Goal] = []
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        recording, about = choose_recording(options.data, Path(scratch))
        bench = Bench(options.models, options.parts, recording, Path(scratch), options.patience)
        machine = f"{describe_machine()}\n\n{about}\n"
        if options.write and len(options.parts) < len(_PARTS) and machine not in PAGE.read_text(encoding="utf-8"):
            raise OSError(f"the other tables in {PAGE.name} are of another machine or recording: run every part")
        if (busy := share_busy()) > _QUIET_SHARE:
            machine += f"\n**Other work was using {busy:.0%} of the processor, so these times are too long.**\n"
        _publish("machine", machine, options.write)
        for part in options.parts:
            print(f"Measuring: {part}...", file=sys.stderr)
            started = time.monotonic()
            try:
                section = importlib.import_module(f"{speed.__name__}.{part}").measure(bench)
            except ModuleNotFoundError:
                raise
            except Exception:  # The other parts take minutes, and are still worth having.
                traceback.print_exc()
                failed.append(part)
                _publish(part, "Not run: this part failed.\n", options.write)
                continue
            print(f"Measured in {time.monotonic() - started:.0f} s.", file=sys.stderr)
            _publish(part, section.markdown(), options.write)
            goals += section.goals
    print("".join(["## Floors and targets\n\n", *(goal.markdown() for goal in goals)]) if goals else "", end="")
    if failed:
        print(f"error: these parts failed: {', '.join(failed)}", file=sys.stderr)
    return int(bool(failed) or any(goal.kind == "Floor" and not goal.holds for goal in goals))


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = Parser("speed", speed.__doc__, writes=PAGE)
    parser.epilog = "exit status: 1 if a floor is missed or a part fails"
    names = list(bundled_models())
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)}; default: all")
    add("--model", dest="models", action="append", choices=names, metavar="NAME", help="only this one; may be repeated")
    add("--data", type=folder, default=data_folder(), metavar="DIR", help="default: $LAENNEC_DATA, or synthetic sound")
    add("--patience", type=float, default=5, metavar="S", help="skip a long recording that would take longer (5 s)")
    options = parser.parse_args(arguments)
    if unknown := [part for part in options.parts if part not in _PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(_PARTS)}")
    if options.write and options.models:
        parser.error("--write needs every model, or the tables would lose rows")
    if not options.patience > 0:
        parser.error("--patience must be above 0")
    options.parts = [part for part in _PARTS if part in (options.parts or _PARTS)]
    options.models = [name for name in names if name in (options.models or names)]
    return options


def _publish(name: str, text: str, write: bool) -> None:
    print(f"## {name.capitalize()}\n\n{text}", flush=True)
    if write:
        write_section(PAGE, name, text)
