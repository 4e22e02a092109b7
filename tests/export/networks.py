"""Small seeded modules to compile."""

from pathlib import Path

import numpy as np
import torch
from torch import nn

from export.engine import Engine
from export.verify.synthetic_breaths import breathing

LABELS = ["calm", "noisy", "musical"]
SHAPE = {"labels": LABELS, "sample_rate": 4000, "window_s": 1.0}
# For tests of what is compiled, and not of how it is quantized.
QUICK = {
    "sample_rate": 4000,
    "window_s": 1.0,
    "precision": "float32",
    "audio": [breathing(4000, 4000, np.random.default_rng(seed)) for seed in range(3)],
}
UNSEEN = breathing(4000, 4000, np.random.default_rng(7)).astype(np.float32)[None]


def compiled_answer(path, waveform=UNSEEN):
    return Engine(path.read_bytes()).run({"waveform": waveform})["probabilities"]


def line_of(function):
    """A pattern for a refusal that names the line of this one-line function."""
    return rf"{Path(function.__code__.co_filename).name}:{function.__code__.co_firstlineno}: "


class Bands(nn.Module):
    """A front end: waveforms to log powers [batch, 33, frames]."""

    def forward(self, waveform):
        spectrum = torch.stft(waveform, 64, 32, window=torch.hann_window(64), return_complex=True)
        return (torch.view_as_real(spectrum).square().sum(-1) + 1e-10).log() / 10


class Small(nn.Module):
    """Bands to logits."""

    def __init__(self):
        super().__init__()
        torch.manual_seed(0)
        self.body = nn.Sequential(
            nn.Conv1d(33, 32, 3), nn.BatchNorm1d(32), nn.ReLU(), nn.Conv1d(32, 32, 3), nn.ReLU(), nn.Dropout()
        )
        self.head = nn.Linear(32, len(LABELS))

    def forward(self, bands):
        return 10 * self.head(self.body(bands).mean(-1))


def whole():
    """Waveforms to logits."""
    return nn.Sequential(Bands(), Small())


class Apply(nn.Module):
    """A function as a module; `exported` replaces it in the graph, as a fault in the exporter would."""

    def __init__(self, function=lambda tensor: tensor, exported=None):
        super().__init__()
        self.function, self.exported = function, exported or function

    def forward(self, tensor):
        return (self.exported if torch.compiler.is_exporting() else self.function)(tensor)
