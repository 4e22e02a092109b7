"""The choice of a device, with GPUs simulated."""

import pytest
import torch

from training.devices import choose_device, usual_processes, wanting
from training.errors import TrainingError


@pytest.fixture
def machine(monkeypatch):
    def with_gpus(cuda=0, apple=False):
        monkeypatch.setattr(torch.cuda, "device_count", lambda: cuda)
        monkeypatch.setattr(torch.cuda, "get_device_name", lambda index: "Simulated")
        monkeypatch.setattr(torch.backends.mps, "is_available", lambda: apple)

    return with_gpus


@pytest.mark.parametrize(
    ("gpus", "wanted", "processes", "accelerator", "name", "advice"),
    [
        ({}, "auto", 2, "cpu", "the CPU", None),
        ({"cuda": 2}, "auto", 1, "cuda", "a CUDA GPU (Simulated)", None),
        ({"cuda": 2}, "auto", 2, "cuda", "2 CUDA GPUs (Simulated)", None),
        ({"cuda": 2}, "auto", 3, "cpu", "the CPU", "--processes 2"),
        ({"cuda": 2}, "cpu", 3, "cpu", "the CPU", None),
        ({"apple": True}, "auto", 1, "mps", "Apple's GPU", None),
        ({"apple": True}, "auto", 2, "cpu", "the CPU", "--processes 1"),
        ({"apple": True}, "cpu", 1, "cpu", "the CPU", None),
    ],
)
def test_a_gpu_is_used_or_the_user_is_told_why_not(machine, gpus, wanted, processes, accelerator, name, advice):
    machine(**gpus)
    with wanting(wanted):
        device = choose_device(processes)
    assert (device.accelerator, device.name) == (accelerator, name)
    assert advice in device.warning if advice else not device.warning


@pytest.mark.parametrize(
    ("gpus", "wanted", "message"),
    [
        ({"apple": True}, "cuda", "finds no such GPU"),
        ({"cuda": 2}, "mps", "finds no such GPU"),
        ({"cuda": 1}, "cuda", "use --processes 1"),
        ({"apple": True}, "mps", "can't be shared"),
    ],
)
def test_a_device_that_was_asked_for_is_never_replaced(machine, gpus, wanted, message):
    machine(**gpus)
    with wanting(wanted), pytest.raises(TrainingError, match=message):
        choose_device(2)


def test_there_is_a_process_for_each_gpu_in_use(machine):
    machine(cuda=4)
    with wanting("cpu"):
        assert usual_processes() == 1
    assert usual_processes() == 4


@pytest.mark.parametrize("step", ["the driver", "the first sum"])
def test_a_gpu_that_is_counted_but_can_not_start_is_passed_over_or_named(machine, monkeypatch, step):
    def fail(*arguments, **options):
        raise RuntimeError("CUDA error: out of order\nA long story")

    machine(cuda=2)
    monkeypatch.setattr(torch.cuda, "is_initialized", lambda: True)
    monkeypatch.setattr(*((torch.cuda, "get_device_name") if step == "the driver" else (torch, "ones")), fail)
    device = choose_device(1)
    assert (device.accelerator, usual_processes()) == ("cpu", 1 if step == "the driver" else 2)
    assert device.warning == "the CUDA GPU can't be started (CUDA error: out of order), so the CPU is used"
    with wanting("cuda"), pytest.raises(TrainingError, match=r"can't be started .* use --device cpu"):
        choose_device(1)
    if step == "the first sum":
        monkeypatch.setenv("LOCAL_RANK", "1")
        with pytest.raises(TrainingError, match="leave GPU 1 out"):
            choose_device(2)
