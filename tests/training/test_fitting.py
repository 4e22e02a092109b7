import os
import signal

import pytest
import torch
from lightning.pytorch import LightningModule
from torch import nn

from training import fitting
from training.devices import Device, wanting
from training.errors import TrainingError


class PowerCut(Exception):
    pass


class Line(LightningModule):
    def __init__(self, fails_at=None):
        super().__init__()
        torch.manual_seed(0)
        self.layers = nn.Sequential(nn.Linear(3, 8), nn.Dropout(0.3), nn.Linear(8, 1))
        self.fails_at, self.steps = fails_at, []

    def training_step(self, batch):
        if self.global_step == self.fails_at:
            raise PowerCut
        self.steps.append(self.global_step)
        return (self.layers(batch)[:, 0] - batch.sum(1)).square().mean()

    def configure_optimizers(self):
        optimizer = torch.optim.Adam(self.parameters(), 0.05)
        scheduler = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.05, total_steps=12)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": scheduler, "interval": "step"}}


def noise(draw):
    return torch.from_numpy(draw.random.standard_normal((4, 3))).float() + torch.randn(4, 3)


def run(module, folder, identity="recipe", make_batch=noise, **options):
    fitting.run_fitting(module, make_batch, steps=12, folder=folder, identity=identity, bfloat16=False, **options)
    return nn.utils.parameters_to_vector(module.parameters())


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "SAVE_EVERY_S", 0)
    with pytest.raises(PowerCut):
        run(Line(fails_at=5), tmp_path)
    return tmp_path


def test_a_resumed_run_equals_an_unbroken_one(interrupted):
    resumed = Line()
    assert torch.equal(run(resumed, interrupted), run(Line(), interrupted / "unbroken"))
    assert resumed.steps == list(range(5, 12))


class Signalled(Line):
    def __init__(self, *numbers, at=4):
        super().__init__()
        self.numbers, self.at = numbers, at

    def training_step(self, batch):
        if self.global_step == self.at:
            for number in self.numbers:
                signal.raise_signal(number)
            self.lightning_was_told = self.trainer.received_sigterm
        return super().training_step(batch)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM to catch")
@pytest.mark.parametrize("at", [0, 4, 11])
def test_a_terminated_run_does_not_pass_for_finished_and_loses_no_step(tmp_path, at):
    before = signal.getsignal(signal.SIGTERM)
    # A scheduler may signal a worker that its launcher signals too.
    stopped = Signalled(signal.SIGTERM, signal.SIGTERM, at=at)
    with pytest.raises(SystemExit, match="143"):
        run(stopped, tmp_path)
    assert not stopped.lightning_was_told, "its handler can deadlock several processes"
    assert signal.getsignal(signal.SIGTERM) == before
    resumed = Line()
    assert torch.equal(run(resumed, tmp_path), run(Line(), tmp_path / "unbroken"))
    assert resumed.steps == list(range(at + 1, 12))


@pytest.mark.parametrize(("presses", "steps"), [(1, 5), (2, 4)])
def test_ctrl_c_saves_the_step_unless_repeated_and_still_works_afterwards(tmp_path, presses, steps):
    # A shell's background job starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    stopped = Signalled(*[signal.SIGINT] * presses)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(stopped, tmp_path)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(stopped.steps) == steps
    assert (tmp_path / fitting.RESUME_FILE).exists() == (presses == 1)


def test_the_seed_matters(tmp_path):
    assert not torch.equal(run(Line(), tmp_path), run(Line(), tmp_path, seed=1))


def test_another_recipe_is_not_resumed(interrupted):
    with pytest.raises(TrainingError, match="unfinished run of another recipe"):
        run(Line(), interrupted, identity="changed")


def test_other_data_is_not_resumed(interrupted):
    with pytest.raises(TrainingError, match="labels, times or audio have changed"):
        run(Line(), interrupted, data="changed")


def test_a_run_of_the_first_format_goes_on_with_a_warning(interrupted, capsys):
    path = interrupted / fitting.RESUME_FILE
    saved = torch.load(path)
    torch.save(saved | {"laennec": {"format": 1, "identity": saved["laennec"]["identity"]}}, path)
    with pytest.raises(TrainingError, match="from another release"):
        run(Line(), interrupted, identity="changed")
    resumed = Line()
    run(resumed, interrupted, data="not recorded then")
    assert resumed.steps == list(range(5, 12))
    assert "can't be noticed" in capsys.readouterr().err


@pytest.mark.skipif(torch.backends.mps.is_available() or torch.cuda.is_available(), reason="needs no real GPU")
def test_a_run_that_fails_on_apples_gpu_goes_to_the_cpu_and_says_so(tmp_path, monkeypatch, capsys):
    expected = run(Line(), tmp_path)
    monkeypatch.setattr(fitting, "choose_device", lambda *_: Device("mps", "Apple's GPU"))
    assert torch.equal(run(Line(), tmp_path), expected)
    said = capsys.readouterr().err
    assert "warning: Apple's GPU can't train this model, so the CPU is used" in said
    with wanting("mps"), pytest.raises(TrainingError, match="use --device cpu"):
        run(Line(), tmp_path)


def test_a_truncated_resume_file_is_named(interrupted):
    path = interrupted / fitting.RESUME_FILE
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(TrainingError, match=r"resume\.pt is damaged"):
        run(Line(), interrupted)


def test_resuming_runs_no_code(tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    torch.save({"state_dict": MakesFolder()}, tmp_path / fitting.RESUME_FILE)
    with pytest.raises(TrainingError, match="more than tensors"):
        run(Line(), tmp_path)
    assert not (tmp_path / "ran").exists()


def test_a_diverged_run_stops(tmp_path):
    with pytest.raises(TrainingError, match="lower the learning rate"):
        run(Line(), tmp_path, make_batch=lambda draw: torch.full((4, 3), 1e30))


def test_the_device_and_progress_reach_a_log(tmp_path, capsys):
    with wanting("cpu"):
        run(Line(), tmp_path)
    said = capsys.readouterr().err
    assert "training: 12 steps on the CPU\n" in said
    assert "training: 12/12" in said
