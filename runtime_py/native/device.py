"""What this machine is, for the figures that are measured on it."""

import platform
import re
from pathlib import Path
from typing import NamedTuple

from runtime_py.native.sessions import usable_cores

# The vector instructions that onnxruntime's kernels choose between.
_EXTENSIONS = ("avx2", "avx512f", "avx512_vnni", "avx_vnni", "amx_int8", "asimd", "asimddp", "i8mm", "sve")


class Device(NamedTuple):
    """The hardware and the system. Only Linux tells the `extensions` and the memory."""

    # A board's own name, or else its processor's.
    name: str
    architecture: str
    extensions: tuple[str, ...]
    # Those that this process may use.
    cores: int
    is_virtual: bool
    memory_gib: float | None
    system: str

    def __str__(self) -> str:
        cores = f"{self.cores} {'virtual ' * self.is_virtual}core{'s' * (self.cores > 1)}"
        memory = f", {self.memory_gib:.{0 if self.memory_gib >= 2 else 1}f} GiB" if self.memory_gib else ""
        return f"{self.name} ({', '.join([self.architecture, *self.extensions])}), {cores}{memory}, {self.system}"


def this_device() -> Device:
    """The machine that this runs on. It holds no host name or serial number, so it can be shared."""
    about = _read("/proc/cpuinfo")
    words = set(about.split())
    named = re.search(r"^(?:model name|Model)\s*: (.+)$", about, re.MULTILINE)
    board = _read("/proc/device-tree/model").strip("\0\n")
    memory = re.search(r"MemTotal:\s*(\d+) kB", _read("/proc/meminfo"))
    return Device(
        board or (named[1] if named else platform.processor()) or f"{platform.system()} {platform.machine()}",
        platform.machine(),
        tuple(name for name in _EXTENSIONS if name in words),
        usable_cores(),
        "hypervisor" in words,
        round(int(memory[1]) / 2**20, 2) if memory else None,
        platform.system(),
    )


def _read(path: str) -> str:
    try:
        return Path(path).read_text(errors="replace")
    except OSError:
        return ""
