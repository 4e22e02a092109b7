"""Stand-ins for the feature extractors of transformers, for one recording."""

import sys
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from export.translate.arrays import Array, as_tensor
from export.translate.stand_ins import StandIns
from torch_dsp.librosa_functions import like, stft_power

_VARIANCE_FLOOR = 1e-7
# Whisper keeps this many powers of ten below its peak.
_WHISPER_RANGE = 8


def _wav2vec2(
    self: Any,
    raw_speech: Any,
    padding: Any = False,
    max_length: int | None = None,
    truncation: bool = False,
    return_attention_mask: bool | None = None,
    return_tensors: Any = None,
    sampling_rate: int | None = None,
) -> Any:
    samples = _one_recording(raw_speech)[: max_length if truncation else None]
    length = samples.shape[0]
    added = max(max_length - length, 0) if padding == "max_length" and max_length else 0
    has_mask = self.return_attention_mask if return_attention_mask is None else return_attention_mask
    # Without a mask, the padding is scaled with the sound.
    if has_mask and self.do_normalize:
        samples = _standardised(samples)
    samples = functional.pad(samples, (0, added), value=self.padding_value)
    if not has_mask and self.do_normalize:
        samples = _standardised(samples)
    mask = {"attention_mask": (torch.arange(length + added) < length).int()} if has_mask else {}
    return _batch({"input_values": samples, **mask}, return_tensors)


def _whisper(
    self: Any,
    raw_speech: Any,
    truncation: bool = True,
    return_tensors: Any = None,
    padding: Any = "max_length",
    max_length: int | None = None,
    sampling_rate: int | None = None,
    do_normalize: bool | None = None,
) -> Any:
    longest = max_length or self.n_samples
    samples = _one_recording(raw_speech)[: longest if truncation else None]
    samples = _standardised(samples) if do_normalize else samples
    if padding == "max_length":
        samples = functional.pad(samples, (0, max(longest - samples.shape[0], 0)), value=self.padding_value)
    power = stft_power(samples, self.n_fft, self.hop_length, pad_mode="reflect")[:, :-1]
    levels = (like(self.mel_filters.T, power) @ power).clamp(min=1e-10).log10()
    levels = torch.maximum(levels, levels.max() - _WHISPER_RANGE)
    return _batch({"input_features": levels / 4 + 1}, return_tensors)


def _one_recording(raw_speech: Any) -> Tensor:
    samples = as_tensor(raw_speech)
    if samples.dim() > 1 and len(samples) > 1:
        raise ValueError("only one recording at a time is translated")
    return samples.flatten()


def _standardised(samples: Tensor) -> Tensor:
    return (samples - samples.mean()) / (samples.var(correction=0) + _VARIANCE_FLOOR).sqrt()


def _batch(features: dict[str, Tensor], return_tensors: Any) -> Any:
    batch = {name: one[None] if return_tensors == "pt" else Array(one[None]) for name, one in features.items()}
    return sys.modules["transformers"].BatchFeature(batch)


STAND_INS: StandIns = {
    "transformers.models.wav2vec2.feature_extraction_wav2vec2:Wav2Vec2FeatureExtractor": {"__call__": _wav2vec2},
    "transformers.models.whisper.feature_extraction_whisper:WhisperFeatureExtractor": {"__call__": _whisper},
}
