"""Running a LightningModule: seeded, resumable, and over as many processes as were started."""

import copy
import io
import logging
import os
import pickle
import re
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.plugins.environments import LightningEnvironment, TorchElasticEnvironment
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from runtime_py.files import write_atomically
from training.checkpoint import RESUME_FILE
from training.devices import CPU, Device, choose_device, is_automatic
from training.errors import TrainingError
from training.precision import has_bfloat16
from training.processes import is_worker
from training.progress import Progress, is_leader, say
from training.recipe import fingerprint
from training.stopping import StopRequest

FORMAT = 2
SAVE_EVERY_S = 30.0
_KEY = "laennec"
# Gloo reports a process that has gone as a plain RuntimeError.
_LOST_PEER = re.compile("Connection (closed|reset) by peer|Broken pipe")


@dataclass(frozen=True)
class Draw:
    """Which batch to make. A batch that depends on nothing else makes a resumed run equal an unbroken one."""

    step: int
    # The same in every process: draw the whole batch with it, and keep `batch[rank::processes]`.
    random: np.random.Generator
    rank: int
    processes: int


def run_fitting(
    module: LightningModule,
    make_batch: Callable[[Draw], Any],
    *,
    steps: int,
    folder: Path,
    identity: Any,
    data: str = "",
    seed: int = 0,
    bfloat16: bool = True,
    gradient_clip: float | None = None,
    title: str = "training",
) -> None:
    """Train `module` in place for `steps` batches, going on from `folder` if a run was interrupted there.

    Neither `identity`, such as the recipe and the patients, nor `data`, a digest of the labels, times and audio, may
    change before resuming. Seed torch before building the module. Remove `folder / RESUME_FILE` once the result is
    saved. After SIGTERM or Ctrl-C the step is finished and saved, and SystemExit or KeyboardInterrupt is raised.
    """
    resume = folder / RESUME_FILE
    mark = {"format": FORMAT, "identity": fingerprint(identity, steps, seed), "data": data}
    processes = int(os.environ.get("WORLD_SIZE", "1"))
    local = int(os.environ.get("LOCAL_WORLD_SIZE", processes))
    machines = processes // local

    def fit_on(device: Device) -> None:
        done = _steps_done(resume, mark)
        # The launcher has given this warning already.
        if device.warning and not is_worker():
            say(f"warning: {device.warning}")
        say(f"{title}: {steps} steps on {device.name}" + (f", in {processes} processes" if processes > 1 else ""))
        if done:
            say(f"{title}: going on from step {done} of {steps}")
        mixed = bfloat16 and device.accelerator != "mps" and has_bfloat16(device.accelerator == "cuda")
        callback = _ProgressAndCheckpoints(resume, mark, Progress(title, steps, done))
        with _quiet_lightning(), callback.stopping():
            trainer = Trainer(
                accelerator=device.accelerator,
                devices=local,
                num_nodes=machines,
                strategy="ddp_find_unused_parameters_true" if processes > 1 else "auto",
                precision="bf16-mixed" if mixed else "32-true",
                max_steps=steps,
                gradient_clip_val=gradient_clip,
                callbacks=[callback],
                plugins=[_SafeFiles(), TorchElasticEnvironment() if processes > 1 else LightningEnvironment()],
                logger=False,
                enable_checkpointing=False,
                enable_progress_bar=False,
                enable_model_summary=False,
                use_distributed_sampler=False,
            )
            # Lightning's SIGTERM handler broadcasts, which deadlocks when it lands amid the processes' own exchanges.
            # No setting turns it off.
            trainer._signal_connector.register_signal_handlers = lambda: None  # type: ignore[method-assign]
            batches = _Batches(make_batch, seed, range(done, steps), trainer.global_rank, processes)
            trainer.fit(module.train(), batches, ckpt_path=resume if done else None, weights_only=True)

    device = choose_device(local, machines)
    if device.accelerator == "mps":
        initial = copy.deepcopy(module.state_dict())
        try:
            fit_on(device)
        except (MisconfigurationException, RuntimeError, TypeError) as error:
            # PyTorch lacks some operations and types there, and which ones depends on its version and on macOS's.
            fault = f"{device.name} can't train this model"
            if not is_automatic():
                raise TrainingError(f"{fault}; use --device cpu ({error})") from error
            module.cpu().load_state_dict(initial)
            fit_on(replace(CPU, warning=f"{fault}, so the CPU is used ({error})"))
    else:
        fit_on(device)
    module.cpu().eval()


def _steps_done(resume: Path, mark: dict[str, Any]) -> int:
    """How far the run in `resume` has come. Raises TrainingError if it is not the run that `mark` describes."""
    if not resume.exists():
        return 0
    saved = _SafeFiles().load_checkpoint(resume)
    found = saved[_KEY] if isinstance(saved.get(_KEY), dict) else {}
    if found == mark:
        return saved["global_step"]
    if found == {"format": 1, "identity": mark["identity"]}:
        say("warning: an earlier release began this run, so changes to its labels, times or audio can't be noticed")
        return saved["global_step"]
    if found.get("format", FORMAT) != FORMAT:
        fault = "from another release of Laennec"
    elif found.get("identity") != mark["identity"]:
        fault = "of another recipe or other data"
    else:
        fault = "of other data, since labels, times or audio have changed"
    raise TrainingError(
        f"{resume.parent} holds an unfinished run {fault}: finish it as it was begun, choose another --out, "
        f"or delete {resume}"
    )


@contextmanager
def _quiet_lightning() -> Iterator[None]:
    logging.getLogger("lightning.pytorch").setLevel(logging.ERROR)
    logging.getLogger("lightning.fabric").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"lightning\.")
        yield


@dataclass
class _Batches:
    make_batch: Callable[[Draw], Any]
    seed: int
    steps: range
    rank: int
    processes: int

    def __iter__(self) -> Iterator[Any]:
        for step in self.steps:
            self.seed_torch(step, 0)
            yield self.make_batch(Draw(step, np.random.default_rng([self.seed, step]), self.rank, self.processes))

    def seed_torch(self, step: int, phase: int) -> None:
        seed = int(np.random.SeedSequence([self.seed, step, self.rank, phase]).generate_state(1)[0])
        torch.default_generator.manual_seed(seed)
        if torch.cuda.is_initialized():
            torch.cuda.manual_seed(seed)
        if torch.backends.mps.is_available():
            torch.mps.manual_seed(seed)


class _ProgressAndCheckpoints(Callback):
    """Shows progress, saves what is needed to go on, and stops a run that has diverged or been told to stop."""

    def __init__(self, resume: Path, mark: dict[str, Any], progress: Progress) -> None:
        self._resume = resume
        self._mark = mark
        self._progress = progress
        self._saved_at = time.monotonic()
        self._loss: float | None = None
        self._stop = StopRequest()
        self._handlers = ExitStack()

    @contextmanager
    def stopping(self) -> Iterator[None]:
        """Around `Trainer.fit`: raises what a signal or the loss of another process amounts to."""
        on_interrupt = signal.getsignal(signal.SIGINT)
        try:
            with closing(self._progress), self._handlers:
                yield
        except SystemExit as error:
            # Lightning turns KeyboardInterrupt into a silent exit with status 1, and ignores Ctrl-C from then on.
            if isinstance(error.__context__, KeyboardInterrupt):
                signal.signal(signal.SIGINT, on_interrupt)
                raise KeyboardInterrupt from None
            raise
        except RuntimeError as error:
            if not _LOST_PEER.search(str(error)):
                raise
            self._stop.honour()
            raise TrainingError("another training process has ended; the same command goes on from here") from error
        self._stop.honour()

    def on_train_start(self, *_: Any) -> None:
        # No sooner, since a process that is still waiting for the others has nothing to save and must not linger.
        self._handlers.enter_context(self._stop.listening())

    def on_train_batch_start(self, trainer: Trainer, *_: Any) -> None:
        # Lightning fetches a batch ahead, so the seed that made this batch has been replaced since.
        trainer.train_dataloader.seed_torch(trainer.global_step, 1)  # type: ignore[union-attr]

    def on_train_batch_end(self, trainer: Trainer, module: LightningModule, outputs: Any, *_: Any) -> None:
        loss = float(outputs["loss"])
        # A signal may reach one process a step before another, or only one. They all act on this one vote.
        is_due = time.monotonic() - self._saved_at >= SAVE_EVERY_S
        votes = torch.tensor([not np.isfinite(loss), self._stop.number != 0, is_due], dtype=torch.int32)
        if trainer.world_size > 1:
            votes = trainer.strategy.reduce(votes.to(module.device), reduce_op="sum")
        diverged, stopped, due = votes.tolist()
        if diverged:
            raise TrainingError(f"the loss became nan or inf at step {trainer.global_step}: lower the learning rate")
        self._loss = loss if self._loss is None else 0.95 * self._loss + 0.05 * loss
        self._progress.advance(note=f"loss {self._loss:.3f}")
        if stopped or (due and trainer.global_step < trainer.max_steps):
            trainer.save_checkpoint(self._resume, weights_only=False)
            self._saved_at = time.monotonic()
        if stopped:
            self._stop.number = self._stop.number or signal.SIGTERM
            trainer.should_stop = True

    def on_save_checkpoint(self, trainer: Trainer, module: LightningModule, checkpoint: dict[str, Any]) -> None:
        checkpoint[_KEY] = self._mark


class _SafeFiles(TorchCheckpointIO):
    """Written atomically, and read as tensors and plain values only."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        if is_leader():
            buffer = io.BytesIO()
            torch.save(checkpoint, buffer)
            write_atomically(path, buffer.getvalue())

    def load_checkpoint(self, path: Any, *_: Any, **__: Any) -> dict[str, Any]:
        try:
            return dict(torch.load(path, map_location="cpu", weights_only=True))
        except (OSError, EOFError, LookupError, RuntimeError, TypeError, ValueError, pickle.UnpicklingError) as error:
            raise TrainingError(f"{path} is damaged or holds more than tensors: delete it to start again") from error
