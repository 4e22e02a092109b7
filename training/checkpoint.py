"""A trained model on disk: tensors and JSON in one safetensors file, so that loading it runs no code."""

import io
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.torch
import torch

from runtime_py.errors import ModelError
from runtime_py.files import write_atomically
from runtime_py.model.card import Card
from training.errors import TrainingError
from training.model import Model, build_model
from training.progress import say

FORMAT = 1
FILE_NAME = "checkpoint.safetensors"
CALIBRATION_FILE = "calibration.npz"
RESUME_FILE = "resume.pt"
BUNDLED = Path(__file__).parent / "checkpoints"
_KEY = "laennec"
# Larger tensors are stored in half precision, which halves the checkpoints kept in the repository.
_HALF_FROM = 20_000


@dataclass(frozen=True)
class Checkpoint:
    """A trained model, with the recipe that rebuilds it and the card that its compiled file will carry."""

    model: Model
    recipe: dict[str, Any]
    card: Card
    # "train" and "validation": whom the model has seen, so that no evaluation counts them as unseen.
    patients: dict[str, list[str]]


def save_checkpoint(checkpoint: Checkpoint, path: Path) -> None:
    """Write `checkpoint` to the file `path`, atomically. Large weights are rounded to half precision."""
    large = {
        f"network.{name}" for name, value in checkpoint.model.network.named_parameters() if value.numel() >= _HALF_FROM
    }
    tensors = {
        name: value.detach().to("cpu", torch.float16 if name in large else value.dtype).contiguous().clone()
        for name, value in checkpoint.model.state_dict().items()
    }
    header = {
        "format": FORMAT,
        "recipe": checkpoint.recipe,
        "card": asdict(checkpoint.card),
        "patients": checkpoint.patients,
    }
    write_atomically(path, safetensors.torch.save(tensors, {_KEY: json.dumps(header)}))


def save_calibration_audio(waveforms: Iterable[np.ndarray], run: Path) -> None:
    """The audio on which the compiler checks its work, kept beside the checkpoint."""
    buffer = io.BytesIO()
    np.savez(buffer, *waveforms)
    write_atomically(run / CALIBRATION_FILE, buffer.getvalue())


def load_checkpoint(source: str | Path) -> Checkpoint:
    """Open a run folder, a checkpoint file, or a bundled model's checkpoint by name."""
    path = _find(source)
    if path.suffix.lower() == ".onnx":
        raise TrainingError(f"{path} is a compiled model: give the run folder or checkpoint that it was made from")
    try:
        with safetensors.safe_open(path, "pt") as file:
            header = json.loads((file.metadata() or {})[_KEY])
        if header["format"] > FORMAT:
            raise TrainingError(f"{path} has checkpoint format {header['format']}: update Laennec to open it")
        card = Card.from_dict(header["card"])
        model = build_model(header["recipe"], len(card.frames.tracks if card.frames else card.labels))
        model.load_state_dict(safetensors.torch.load_file(path))
        return Checkpoint(model.eval(), header["recipe"], card, header["patients"])
    except ModelError as error:
        raise TrainingError(f"{path}: {error}") from error
    except (OSError, KeyError, TypeError, ValueError, RuntimeError, safetensors.SafetensorError) as error:
        raise TrainingError(f"{path} is damaged or is not a Laennec checkpoint ({error})") from error


def _find(source: str | Path) -> Path:
    for path in (Path(source), Path(source) / FILE_NAME):
        if path.is_file():
            return path
    if (path := BUNDLED / f"{source}.safetensors").is_file():
        if Path(source).is_dir():
            say(f"warning: the folder {source} holds no finished run, so the bundled `{source}` is used")
        return path
    if Path(source).is_dir():
        raise TrainingError(f"{source} holds no {FILE_NAME}: run `fit` again to finish training")
    bundled = ", ".join(sorted(path.stem for path in BUNDLED.glob("*.safetensors")))
    raise TrainingError(f"{source} is not a run folder, a checkpoint or one of the bundled ones ({bundled})")
