"""Functions that the exporter lacks, and packed sequences."""

import numpy as np
import pytest
import torch
from torch import nn
from torch.nn import functional
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

from export import ExportError, compile_model
from tests.export.networks import LABELS, QUICK, UNSEEN, Apply, compiled_answer


def lacking(wave):
    grid = wave[:, :3500].reshape(1, 50, 70)
    parts = [
        functional.adaptive_max_pool1d(grid[:, :2], 3),
        functional.adaptive_max_pool2d(grid, 1),
        functional.adaptive_max_pool2d(grid[:, :2], (None, 4)),
        grid.median(),
        torch.median(grid[:, :3], dim=-1, keepdim=True).values,
        grid[..., :2].kthvalue(5, 1)[0],
        torch.hypot(wave[:, :2], wave[:, 2:4]),
        torch.cdist(grid[:, :2], grid[:, 2:4]),
        torch.fft.fftfreq(5, 0.1) * wave[:, :5],
        torch.fft.rfftfreq(6, 0.1) * wave[:, :4],
    ]
    return torch.cat([part.flatten() for part in parts])[None]


def test_common_functions_without_an_onnx_form_compile(tmp_path):
    expected = lacking(torch.tensor(UNSEEN)).sigmoid()
    labels = list(map(str, range(expected.numel())))
    compile_model(Apply(lacking), tmp_path / "m.onnx", labels=labels, kind="multi-label", **QUICK)
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx"), expected, atol=1e-6)


class Packed(nn.Module):
    def __init__(self, length):
        super().__init__()
        torch.manual_seed(0)
        self.length = length
        self.rnn = nn.LSTM(200, 3, batch_first=True, bidirectional=True)

    def forward(self, wave):
        halves = wave.reshape(2, 10, 200)
        packed, (last, _) = self.rnn(pack_padded_sequence(halves, [self.length] * 2, True, enforce_sorted=False))
        outputs, lengths = pad_packed_sequence(packed, batch_first=True, total_length=12)
        return 10 * (outputs[:1, :, :3].sum(1) / lengths[0] + last[1, 1:])


def test_a_packed_sequence_compiles_unless_it_holds_padding(tmp_path):
    compile_model(Packed(10), tmp_path / "m.onnx", labels=LABELS, **QUICK)
    expected = Packed(10)(torch.tensor(UNSEEN)).softmax(-1).detach()
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx"), expected, atol=1e-5)
    with pytest.raises(ExportError, match=r"test_substitutes.py:\d+: a packed sequence is shorter than its tensor"):
        compile_model(Packed(9), tmp_path / "m.onnx", labels=LABELS, **QUICK)
