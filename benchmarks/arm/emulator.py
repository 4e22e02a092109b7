"""Running aarch64 Python on an emulated processor."""

import os
import re
import tempfile
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from benchmarks.arm.system import aarch64_system, python_in
from benchmarks.arm.tools import check_tools, run
from benchmarks.arm.workload import COUNT_FILE

_HERE = Path(__file__).parent


class Processor(NamedTuple):
    """An ARM core, as /proc/cpuinfo describes it."""

    part: int
    features: str


_ARMV8 = "fp asimd evtstrm crc32 cpuid"
# Those of the Raspberry Pi 3, 4 and 5.
PROCESSORS = {
    "cortex-a53": Processor(0xD03, _ARMV8),
    "cortex-a72": Processor(0xD08, _ARMV8),
    "cortex-a76": Processor(0xD0B, f"{_ARMV8} atomics fphp asimdhp asimdrdm lrcpc dcpop asimddp"),
}


class Emulator:
    """qemu, with an aarch64 Python that is set up in the folder `cache` on first use."""

    def __init__(self, cache: Path) -> None:
        check_tools()
        self._cache = cache
        banner = run("starting qemu", "qemu-aarch64", "--version")
        self.version = re.findall(r"\d+\.\d+\.\d+", banner)[0]

    @cached_property
    def _system(self) -> Path:
        return aarch64_system(self._cache)

    def python(self, processor: str, *arguments: str) -> str:
        """The standard output of `python ARGUMENTS`, which sees this checkout, numpy and onnxruntime, and no more."""
        with tempfile.TemporaryDirectory() as scratch:
            root = Path(scratch)
            self._make_guest_root(root, processor)
            environment = {
                "PATH": os.environ.get("PATH", os.defpath),
                "PYTHONPATH": f"{_HERE.parent.parent}:{self._system / 'site'}",
                "PYTHONPYCACHEPREFIX": str(self._system / "bytecode"),
                # Or the order of sets, and so the count, would differ from run to run.
                "PYTHONHASHSEED": "0",
                "OPENBLAS_NUM_THREADS": "1",
                "ORT_DISABLE_TELEMETRY": "1",
                COUNT_FILE: str(root / "count"),
            }
            plugin = f"{self._build_plugin(root)},into={root / 'count'}"
            qemu = ("qemu-aarch64", "-cpu", processor, "-L", root, "-plugin", plugin)
            python = (python_in(self._system), "-S", "-P")
            return run(f"emulating {processor}", *qemu, *python, *arguments, environment=environment)

    def _make_guest_root(self, root: Path, processor: str) -> None:
        """What qemu shows the guest in place of this machine's files. onnxruntime crashes on an x86 cpuinfo."""
        for folder in ("lib", "usr"):
            (root / folder).symlink_to(self._system / folder)
        part, features = PROCESSORS[processor]
        fields = {
            "processor": 0,
            "Features": features,
            "CPU implementer": "0x41",
            "CPU architecture": 8,
            "CPU variant": "0x0",
            "CPU part": hex(part),
            "CPU revision": 0,
        }
        (root / "proc").mkdir()
        (root / "proc/cpuinfo").write_text("".join(f"{key}\t: {value}\n" for key, value in fields.items()) + "\n")

    def _build_plugin(self, folder: Path) -> Path:
        # qemu 9 refuses the first version of its plugin interface, though not for any function used here.
        api = 1 if int(self.version.partition(".")[0]) < 9 else 2
        plugin = folder / "count.so"
        flags = ("-O2", "-shared", "-fPIC", f"-DAPI_VERSION={api}")
        run("compiling the instruction counter", "cc", *flags, _HERE / "count.c", "-o", plugin)
        return plugin
