"""Fuzz one parser with atheris, and save an input for each distinct fault. The exit status is 1 if there was any."""

import argparse
import importlib
import os
import pkgutil
import random
import resource
import signal
import sys
import time
import traceback
import zlib
from pathlib import Path

import atheris

from tests.fuzzing.mutations import stretched, with_another_value

# Processor time, under instrumentation, for an input of at most some 100 kB.
_SLOW_S = 3
_HUNGRY_KIB = 200 * 1024
_ADDRESS_SPACE = 2**32
_LONGEST_BYTES = 12_000
_STRETCH_ONE_IN = 500
_INSTRUMENTED = ("audio", "labels", "model", "graphs")


class TooSlow(BaseException):
    pass


class Fuzzer:
    def __init__(self, target, folder, seconds):
        self._target = target
        self._folder = folder
        self._seconds = seconds
        self._began_s = time.process_time()
        self._runs = 0
        self._faults = set()

    def run(self, data):
        self._try(data)
        mark = zlib.crc32(data)
        if data and mark % _STRETCH_ONE_IN == 0:
            self._try(stretched(data, random.Random(mark)))
        spent_s = time.process_time() - self._began_s
        if spent_s > self._seconds:
            print(f"{self._runs:,} inputs in {spent_s:.0f} s of processor time: {len(self._faults)} faults", flush=True)
            os._exit(bool(self._faults))

    def _try(self, data):
        from runtime_py import LaennecError

        self._runs += 1
        before_kib = _peak_kib()
        signal.setitimer(signal.ITIMER_PROF, _SLOW_S)
        try:
            try:
                self._target(data)
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
        except LaennecError:
            pass
        except (Exception, TooSlow) as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if frame.filename != __file__][-1]
            name = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            self._save(name, data, "".join(traceback.format_exception(error, limit=-5)))
        if _peak_kib() - before_kib > _HUNGRY_KIB:
            self._save(f"memory-{self._runs}", data, f"It took {(_peak_kib() - before_kib) // 1024} MiB more.")

    def _save(self, name, data, report):
        if name not in self._faults:
            self._faults.add(name)
            (self._folder / name).write_bytes(data)
            print(f"Fault in {len(data):,} bytes, saved as {self._folder / name}\n{report}", flush=True)


def _peak_kib():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _too_slow(number, frame):
    raise TooSlow


def _mutate(data, most, seed):
    draw = random.Random(seed)
    changed = with_another_value(data, draw) if data.startswith(b"{") and draw.random() < 0.8 else None
    return atheris.Mutate(data, most) if changed is None else changed[:most]


def _import_instrumented():
    """The core imports much of itself late, which would be too late."""
    with atheris.instrument_imports(include=["runtime_py", "web"]):
        for name in _INSTRUMENTED:
            package = importlib.import_module(f"runtime_py.{name}")
            for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
                importlib.import_module(module.name)
        importlib.import_module("tests.fuzzing.targets")


def main():
    _import_instrumented()
    from tests.fuzzing.seeds import SEEDS
    from tests.fuzzing.targets import TARGETS

    parser = argparse.ArgumentParser("python -m tests.fuzzing", description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("--seconds", type=float, default=600, help="of processor time (default: 600)")
    parser.add_argument("--out", type=Path, default=Path("runs/fuzzing"), help="for the corpus and the faults")
    options = parser.parse_args()
    folder = options.out / options.target
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[options.target]()):
        (corpus / f"seed-{number}").write_bytes(seed)
    signal.signal(signal.SIGPROF, _too_slow)
    resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE, _ADDRESS_SPACE))
    fuzzer = Fuzzer(TARGETS[options.target], folder, options.seconds)
    flags = ["-rss_limit_mb=0", f"-max_len={_LONGEST_BYTES}", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *flags], fuzzer.run, custom_mutator=_mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
