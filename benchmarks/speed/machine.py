"""The hardware and software that the figures are of."""

import platform
import time
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from runtime_py.native.device import this_device

_PACKAGES = ("onnxruntime", "numpy", "torch", "librosa", "scipy", "EMD-signal", "PyWavelets")


def describe_machine() -> str:
    """The hardware, and the versions of Python and of the libraries that are timed, on two lines."""
    versions = [f"Python {platform.python_version()}"]
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    return f"{describe_hardware()}.\n{', '.join(versions)}."


def describe_hardware() -> str:
    """The processor, its vector instructions and cores, the memory and the system, on one line."""
    return str(this_device())


def share_busy() -> float:
    """How much of the processor others use while we sleep; 0 where the system does not tell."""
    before = _ticks()
    time.sleep(0.5)
    spent = [late - early for early, late in zip(before, _ticks(), strict=True)]
    return 1 - sum(spent[3:5]) / sum(spent) if sum(spent) else 0.0


def _ticks() -> list[int]:
    """User, nice, system, idle, waiting, and three more kinds of busy."""
    counts = Path("/proc/stat")
    return [int(word) for word in counts.read_text().split()[1:9]] if counts.exists() else []
