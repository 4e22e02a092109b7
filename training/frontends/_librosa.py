"""What the front ends that mirror librosa share."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from torch_dsp import librosa_functions

# librosa takes a peak over all of one recording's features, and a batch holds several recordings.
EACH_EXAMPLE = (-2, -1)
_SCALES = ("power_to_db", "amplitude_to_db", "log", "none")


class Features(nn.Module):
    """Waveforms [batch, samples] to [batch, rows, frames], by functions applied in turn. It has no weights."""

    def __init__(self, *steps: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.steps = steps

    def forward(self, waveform: Tensor) -> Tensor:
        """The last step's result."""
        for step in self.steps:
            waveform = step(waveform)
        return waveform


def checked(front_end: Features, samples: int) -> Features:
    """The front end, once it has run on this many samples: a wrong setting then fails as it is built."""
    front_end(torch.ones(1, samples))
    return front_end


def scaling(scale: str, ref: Any, amin: float | None, top_db: float | str | None) -> Callable[[Tensor], Tensor]:
    """The step after a spectrogram: one of librosa's two for decibels, `log(S + amin)`, or none."""
    if scale not in _SCALES:
        raise ValueError(f"scale must be one of {', '.join(_SCALES)}, not {scale!r}")
    if scale == "none":
        return nn.Identity()
    if scale == "log":
        return lambda spectrogram: (spectrogram + (1e-10 if amin is None else amin)).log()
    to_db = getattr(librosa_functions, scale)
    floor = inspect.signature(to_db).parameters["amin"].default if amin is None else amin
    return functools.partial(to_db, ref=ref, amin=floor, top_db=or_none(top_db), axes=EACH_EXAMPLE)


def or_none(setting: Any) -> Any:
    """A recipe or a command line can only spell None as text."""
    return None if setting in ("none", "None") else setting
