"""Stand-ins for OpenCV's steps on pictures, Matplotlib's colour maps and torchvision's `ToTensor`.

The weights and colours are asked of the libraries themselves, by giving them plain pictures.
"""

import functools
import sys
from typing import Any

import numpy as np
import torch
from torch import Tensor

from export.translate.arrays import Array, as_tensor
from export.translate.stand_ins import StandIns
from torch_dsp.librosa_functions import like

_BYTE = np.dtype(np.uint8)


def _resize(src: Array, dsize: Any, dst: None = None, fx: float = 0, fy: float = 0, interpolation: int = 1) -> Array:
    picture = as_tensor(src)
    rows, columns = _resizing(tuple(picture.shape[:2]), dsize and tuple(dsize), fx, fy, interpolation)
    planes = picture if picture.dim() == 2 else picture.permute(2, 0, 1)
    resized = like(rows, picture) @ planes @ like(columns.T, picture)
    # OpenCV drops an axis of one channel.
    return _as(src, resized if picture.dim() == 2 else resized.permute(1, 2, 0).squeeze(2))


@functools.lru_cache(8)
def _resizing(shape: tuple[int, ...], dsize: Any, fx: float, fy: float, interpolation: int) -> tuple[np.ndarray, ...]:
    """The matrices that resize the rows and the columns. How one is resized can depend on the other's size."""

    def resized(line: np.ndarray) -> np.ndarray:
        picture = np.ascontiguousarray(np.broadcast_to(line, shape))
        return sys.modules["cv2"].resize(picture, dsize, fx=fx, fy=fy, interpolation=interpolation)

    rows = [resized(line[:, None])[:, 0] for line in np.eye(shape[0], dtype=np.float32)]
    columns = [resized(line)[0] for line in np.eye(shape[1], dtype=np.float32)]
    return np.transpose(rows), np.transpose(columns)


def _convert_colours(src: Array, code: int) -> Array:
    picture = as_tensor(src)
    pixels = picture if picture.dim() == 3 else picture[..., None]
    count = pixels.shape[-1]
    plain = np.vstack([np.zeros(count), np.eye(count), np.linspace(0.2, 0.7, count)]).astype(np.float32)
    black, *pure, mixed = sys.modules["cv2"].cvtColor(plain[None], code).reshape(len(plain), -1)
    if black.any() or not np.allclose(plain[-1] @ pure, mixed, atol=1e-6):
        raise ValueError("only colours that are mixed or reordered are translated")
    return _as(src, (pixels @ like(pure, picture)).squeeze(-1))


def _normalize(
    src: Array, dst: Any = None, alpha: float = 1, beta: float = 0, norm_type: int = 4, dtype: int = -1
) -> Array:
    cv2 = sys.modules["cv2"]
    if norm_type != cv2.NORM_MINMAX or dtype not in (-1, cv2.CV_8U, cv2.CV_32F, cv2.CV_64F):
        raise ValueError("only NORM_MINMAX, to bytes or floats, is translated")
    picture = as_tensor(src)
    size = picture.max() - picture.min()
    scaled = (picture - picture.min()) * torch.where(size > 0, abs(beta - alpha) / size, 0) + min(alpha, beta)
    return _as(src if dtype == -1 else Array(picture, _BYTE if dtype == cv2.CV_8U else None), scaled)


def _flip(src: Array, flipCode: int) -> Array:
    return _as(src, as_tensor(src).flip((0,) if flipCode == 0 else (1,) if flipCode > 0 else (0, 1)))


def _apply_colour_map(src: Array, colormap: Any) -> Array:
    levels = as_tensor(src)
    if levels.dim() == 3 and levels.shape[2] > 1:
        raise ValueError("only a picture of one channel is translated")
    colours = sys.modules["cv2"].applyColorMap(np.arange(256, dtype=np.uint8)[:, None], colormap)[:, 0]
    return Array(_looked_up(colours, levels.reshape(levels.shape[:2])), _BYTE)


def _colour_map(self: Any, X: Array, alpha: float | None = None, bytes: bool = False) -> Array:
    # The colours for below 0, for each step from 0 to 1, and for above 1.
    colours = self(np.arange(-1, self.N + 1), alpha, bytes)
    levels = as_tensor(X)
    if not (isinstance(X, Array) and X.integers):
        levels = torch.where(levels == 1, self.N - 1, (levels * self.N).floor())
    return Array(_looked_up(colours, levels + 1), _BYTE if bytes else None)


def _to_tensor(pic: Array) -> Tensor:
    picture = as_tensor(pic)
    planes = picture[None] if picture.dim() == 2 else picture.permute(2, 0, 1)
    return planes / 255 if pic.dtype == _BYTE else planes


def _looked_up(colours: np.ndarray, places: Tensor) -> Tensor:
    last = len(colours) - 1
    # Clamped again as integers, since NaN passes the first clamp.
    return torch.nn.functional.embedding(places.clamp(0, last).long().clamp(0, last), like(colours, places))


def _as(source: Array, result: Tensor) -> Array:
    """OpenCV rounds a result to its source's type."""
    if not (isinstance(source, Array) and source.integers):
        return Array(result)
    limits = np.iinfo(source.integers)
    return Array((result + 0.5).floor().clamp(limits.min, limits.max), source.integers)


STAND_INS: StandIns = {
    "cv2": {
        "resize": _resize,
        "cvtColor": _convert_colours,
        "normalize": _normalize,
        "flip": _flip,
        "applyColorMap": _apply_colour_map,
    },
    "matplotlib.colors:Colormap": {"__call__": _colour_map},
    "torchvision.transforms.functional": {"to_tensor": _to_tensor},
}
