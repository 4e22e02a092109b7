"""The hardware and software that the figures are of."""

import platform
import re
import time
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from runtime_py.native.sessions import usable_cores

_PACKAGES = ("onnxruntime", "numpy", "torch", "librosa", "scipy", "EMD-signal", "PyWavelets")
# The vector instructions that onnxruntime's and PyTorch's kernels choose between.
_EXTENSIONS = ("avx2", "avx512f", "avx512_vnni", "avx_vnni", "amx_int8", "asimd", "asimddp", "i8mm", "sve")


def describe_machine() -> str:
    """The hardware, and the versions of Python and of the libraries that are timed, on two lines."""
    versions = [f"Python {platform.python_version()}"]
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    return f"{describe_hardware()}.\n{', '.join(versions)}."


def describe_hardware() -> str:
    """The processor, its vector instructions and cores, the memory and the system, on one line."""
    about = _read("/proc/cpuinfo")
    named = re.search(r"^(?:model name|Model)\s*: (.+)$", about, re.MULTILINE)
    processor = named[1] if named else platform.processor() or "An unnamed processor"
    words = set(about.split())
    details = [platform.machine(), *(name for name in _EXTENSIONS if name in words)]
    cores = "virtual cores" if "hypervisor" in words else "cores"
    hardware = f"{processor} ({', '.join(details)}), {usable_cores()} {cores}"
    if memory := re.search(r"MemTotal:\s*(\d+) kB", _read("/proc/meminfo")):
        hardware += f", {int(memory[1]) / 2**20:.0f} GiB"
    return f"{hardware}, {platform.system()}"


def share_busy() -> float:
    """How much of the processor others use while we sleep; 0 where the system does not tell."""
    before = _ticks()
    time.sleep(0.5)
    spent = [late - early for early, late in zip(before, _ticks(), strict=True)]
    return 1 - sum(spent[3:5]) / sum(spent) if sum(spent) else 0.0


def _ticks() -> list[int]:
    """User, nice, system, idle, waiting, and three more kinds of busy."""
    return [int(word) for word in _read("/proc/stat").split()[1:9]]


def _read(path: str) -> str:
    return Path(path).read_text() if Path(path).exists() else ""
