"""Choosing the processor that takes the gradient steps."""

import os
from collections.abc import Callable, Iterator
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
    gpus = torch.cuda.device_count() if _WANTED.get() in ("auto", "cuda") else 0
    return gpus if gpus and not _fault_in(_start_driver) else 1


def choose_device(processes: int, machines: int = 1) -> Device:
    """The device for `processes` on each of `machines`: CUDA GPUs, else Apple's GPU, else the CPU.

    Raises TrainingError if the one that was asked for can't be had.
    """
    wanted = _WANTED.get()
    gpus = torch.cuda.device_count()
    if wanted in ("auto", "cuda") and gpus:
        if processes <= gpus:
            return _cuda_or_cpu(processes)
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


def _cuda_or_cpu(processes: int) -> Device:
    """A GPU is counted even if its driver is too old, its memory is taken, or PyTorch has no code for it."""
    fault = _fault_in(_start_driver)
    # Computing takes memory on a GPU, so each is tried only by the process that will train on it.
    rank = "0" if processes == 1 else os.environ.get("LOCAL_RANK")
    if not fault and rank and torch.cuda.is_initialized():
        fault = _fault_in(lambda: (torch.ones(1, device=f"cuda:{rank}") + 1).item())
        # The other processes' GPUs may work, and all must train on one kind of device.
        if fault and processes > 1:
            raise TrainingError(f"{fault}; leave GPU {rank} out of CUDA_VISIBLE_DEVICES, or use --device cpu")
    if not fault:
        model = torch.cuda.get_device_name(0)
        return Device("cuda", f"{processes} CUDA GPUs ({model})" if processes > 1 else f"a CUDA GPU ({model})")
    if not is_automatic():
        raise TrainingError(f"--device cuda: {fault}; use --device cpu")
    return Device("cpu", CPU.name, f"{fault}, so the CPU is used")


def _start_driver() -> None:
    torch.cuda.get_device_name(0)


def _fault_in(step: Callable[[], object]) -> str:
    try:
        step()
    except Exception as error:  # PyTorch's errors here share no narrower base.
        reason = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        return f"the CUDA GPU can't be started ({reason})"
    return ""
