"""Running a LightningModule: seeded, resumable, and over as many processes as were started."""

import io
import logging
import os
import pickle
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.plugins.environments import LightningEnvironment, TorchElasticEnvironment
from lightning.pytorch.plugins.io import TorchCheckpointIO
from lightning.pytorch.utilities.exceptions import SIGTERMException

from runtime_py.files import write_atomically
from training.checkpoint import RESUME_FILE
from training.errors import TrainingError
from training.precision import has_bfloat16
from training.progress import Progress, is_leader, say
from training.recipe import fingerprint

FORMAT = 1
SAVE_EVERY_S = 30.0
_KEY = "laennec"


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
    seed: int = 0,
    bfloat16: bool = True,
    gradient_clip: float | None = None,
    title: str = "training",
) -> None:
    """Train `module` in place for `steps` batches, going on from `folder` if a run was interrupted there.

    `identity` is whatever must not change before resuming, such as the recipe and the patients. Seed torch before
    building the module. Remove `folder / RESUME_FILE` once the result is saved.
    """
    resume = folder / RESUME_FILE
    mark = {"format": FORMAT, "identity": fingerprint(identity, steps, seed)}
    done = 0
    if resume.exists():
        saved = _SafeFiles().load_checkpoint(resume)
        if saved.get(_KEY) != mark:
            raise TrainingError(
                f"{folder} holds an unfinished run of another recipe or other data: "
                f"repeat its command, choose another --out, or delete {resume}"
            )
        done = saved["global_step"]
        say(f"{title}: going on from step {done} of {steps}")
    processes = int(os.environ.get("WORLD_SIZE", "1"))
    local = int(os.environ.get("LOCAL_WORLD_SIZE", processes))
    on_gpu = torch.cuda.device_count() >= local
    logging.getLogger("lightning.pytorch").setLevel(logging.ERROR)
    logging.getLogger("lightning.fabric").setLevel(logging.ERROR)
    with warnings.catch_warnings(), _usual_signals():
        warnings.filterwarnings("ignore", module=r"lightning\.")
        trainer = Trainer(
            accelerator="cuda" if on_gpu else "cpu",
            devices=local,
            num_nodes=processes // local,
            strategy="ddp_find_unused_parameters_true" if processes > 1 else "auto",
            precision="bf16-mixed" if bfloat16 and has_bfloat16(on_gpu) else "32-true",
            max_steps=steps,
            gradient_clip_val=gradient_clip,
            callbacks=[_ProgressAndCheckpoints(resume, mark, Progress(title, steps, done))],
            plugins=[_SafeFiles(), TorchElasticEnvironment() if processes > 1 else LightningEnvironment()],
            logger=False,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            use_distributed_sampler=False,
        )
        batches = _Batches(make_batch, seed, range(done, steps), trainer.global_rank, processes)
        trainer.fit(module.train(), batches, ckpt_path=resume if done else None, weights_only=True)
    module.cpu().eval()


@contextmanager
def _usual_signals() -> Iterator[None]:
    """Lightning ends with status 0 on SIGTERM, as if it had finished, and with 1 and no word on Ctrl-C."""
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        yield
    except SIGTERMException:
        say("stopped: the same command goes on from here")
        raise SystemExit(128 + signal.SIGTERM) from None
    except SystemExit as error:
        if not isinstance(error.__context__, KeyboardInterrupt):
            raise
        signal.signal(signal.SIGINT, on_interrupt)
        raise KeyboardInterrupt from None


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


class _ProgressAndCheckpoints(Callback):
    """Shows progress, stops a run that has diverged, and saves what is needed to go on."""

    def __init__(self, resume: Path, mark: dict[str, Any], progress: Progress) -> None:
        self._resume = resume
        self._mark = mark
        self._progress = progress
        self._saved_at = time.monotonic()
        self._loss: float | None = None

    def on_train_batch_start(self, trainer: Trainer, *_: Any) -> None:
        # Lightning fetches a batch ahead, so the seed that made this batch has been replaced since.
        trainer.train_dataloader.seed_torch(trainer.global_step, 1)  # type: ignore[union-attr]

    def on_train_batch_end(self, trainer: Trainer, module: LightningModule, outputs: Any, *_: Any) -> None:
        loss = float(outputs["loss"])
        if not np.isfinite(loss):
            raise TrainingError(f"the loss became {loss} at step {trainer.global_step}: lower the learning rate")
        self._loss = loss if self._loss is None else 0.95 * self._loss + 0.05 * loss
        self._progress.advance(note=f"loss {self._loss:.3f}")
        due = trainer.received_sigterm or time.monotonic() - self._saved_at >= SAVE_EVERY_S
        if trainer.strategy.reduce_boolean_decision(due, all=False) and trainer.global_step < trainer.max_steps:
            trainer.save_checkpoint(self._resume, weights_only=False)
            self._saved_at = time.monotonic()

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
