"""Choosing the processor that takes the gradient steps."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import torch

from training.errors import TrainingError

_WANTED = ContextVar("device", default="auto")


@dataclass(frozen=True)
class Device:
    """Where a run trains."""

    # Lightning's name for it: "cpu", "cuda" or "mps".
    accelerator: str
    name: str
    # Why a GPU that is present goes unused, though nobody asked for that.
    warning: str = ""


CPU = Device("cpu", "the CPU")


@contextmanager
def wanting(device: str) -> Iterator[None]:
    """Within the block, `choose_device` keeps to this value of `--device`."""
    token = _WANTED.set(device)
    try:
        yield
    finally:
        _WANTED.reset(token)


def is_automatic() -> bool:
    """Whether the choice of a device was left to us."""
    return _WANTED.get() == "auto"


def usual_processes() -> int:
    """One for each CUDA GPU that may be used, or one."""
    return max(1, torch.cuda.device_count()) if _WANTED.get() in ("auto", "cuda") else 1


def choose_device(processes: int, machines: int = 1) -> Device:
    """The device for `processes` on each of `machines`: CUDA GPUs, else Apple's GPU, else the CPU.

    Raises TrainingError if the one that was asked for can't be had.
    """
    wanted = _WANTED.get()
    gpus = torch.cuda.device_count()
    if wanted in ("auto", "cuda") and gpus:
        if processes <= gpus:
            return Device("cuda", _gpu_names(processes))
        fault = f"{processes} processes need a GPU each, and this machine has {gpus}"
        advice = f"--processes {gpus}"
    elif wanted in ("auto", "mps") and torch.backends.mps.is_available():
        if processes == machines == 1:
            return Device("mps", "Apple's GPU")
        fault = "Apple's GPU can't be shared between processes"
        advice = "--processes 1"
    elif wanted in ("auto", "cpu"):
        return CPU
    else:
        raise TrainingError(f"--device {wanted}: PyTorch {torch.__version__} finds no such GPU on this machine")
    if wanted != "auto":
        raise TrainingError(f"--device {wanted}: {fault}; use {advice}")
    return Device("cpu", CPU.name, f"{fault}, so the CPU is used; {advice} would train on the GPU")


def _gpu_names(count: int) -> str:
    try:
        model = f" ({torch.cuda.get_device_name(0)})"
    except (AssertionError, RuntimeError):  # Training will say what is wrong with it.
        model = ""
    return f"{count} CUDA GPUs{model}" if count > 1 else f"a CUDA GPU{model}"
