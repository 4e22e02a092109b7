"""Empirical mode decomposition in tensor operations that compile to ONNX.

A mode (IMF) is what is left of a signal after the mean of its two spline envelopes has been taken away a few times.
Every function here takes one signal [samples], since the number of extrema differs from signal to signal.
"""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn import functional

# MATLAB's defaults: sifting ends when a pass changes less than this share of the energy, or after this many passes.
TOLERANCE = 0.2
MOST_SIFTS = 100
# Each step squares the coupling between the spline's equations, which starts at no more than 1/2.
_REDUCTION_STEPS = 4
# Modes sifted from less than this share of the signal's energy are too faint to correlate best.
SPENT = 0.01
_TINY = 1e-20

State = tuple[Tensor, ...]


def best_mode(signal: Tensor, modes: int) -> Tensor:
    """Of the first `modes` modes, the one that correlates best with the signal."""
    centred = signal - signal.mean()
    spent = SPENT * _energy(signal)

    def more(count: Tensor, residue: Tensor, *_: Tensor) -> Tensor:
        return (count < modes) & (_energy(residue) > spent)

    def step(count: Tensor, residue: Tensor, best: Tensor, best_score: Tensor) -> State:
        mode = next_mode(residue)
        # Pearson's coefficient, but for the signal's own norm, which all modes share.
        score = (mode * centred).sum() / _energy(mode - mode.mean()).clamp(min=_TINY).sqrt()
        return count + 1, residue - mode, torch.where(score > best_score, mode, best), torch.maximum(score, best_score)

    return _loop(more, step, (signal.new_zeros(()), signal, signal.clone(), signal.new_zeros(())))[2]


def decompose(signal: Tensor, modes: int) -> Tensor:
    """The modes from fastest to slowest, then the residue: [modes + 1, samples]."""
    rows = []
    for _ in range(modes):
        rows.append(next_mode(signal))
        signal = signal - rows[-1]
    return torch.stack([*rows, signal])


def next_mode(signal: Tensor) -> Tensor:
    """The fastest oscillation in the signal."""

    def unsettled(count: Tensor, _: Tensor, change: Tensor) -> Tensor:
        return (change >= TOLERANCE) & (count < MOST_SIFTS)

    def sift(count: Tensor, mode: Tensor, _: Tensor) -> State:
        mean = envelope_mean(mode)
        return count + 1, mode - mean, _energy(mean) / _energy(mode).clamp(min=_TINY)

    return _loop(unsettled, sift, (signal.new_zeros(()), signal, signal.new_ones(())))[1]


def envelope_mean(signal: Tensor) -> Tensor:
    """Halfway between the cubic spline through the maxima and the one through the minima."""
    samples = signal.shape[0]
    # The lower envelope is the upper one of the negated signal, so both are found as one, laid end to end.
    both = torch.stack([signal, -signal])
    rising = (both[:, 1:] > both[:, :-1]).to(signal.dtype)
    # Each half's first and last samples are knots too.
    is_knot = functional.pad((rising[:, :-1] - rising[:, 1:]).relu(), (1, 1), value=1.0).flatten()
    index = is_knot.nonzero()[:, 0]
    torch._check(index.shape[0] >= 4)
    offset, height, inner = _peaks(both.flatten(), index, samples)
    place = index.to(signal.dtype)
    # Whole and fractional parts are kept apart: their float32 sum would be coarse far into the signal.
    width = (_shift(place, -1) - place + (_shift(offset, -1) - offset)).clamp(min=0.25)
    linear, square, cube = _spline(width, height, inner)

    knot = (is_knot.cumsum(0) - 1).long()
    # Counted, since the exporter would store an `arange` in the model file in full.
    time = is_knot.clamp(min=1).cumsum(0) - 1
    since = time - place.gather(0, knot) - offset.gather(0, knot)
    envelopes = cube.gather(0, knot)
    for coefficient in (square, linear, height):
        envelopes = envelopes * since + coefficient.gather(0, knot)
    return (envelopes[:samples] - envelopes[samples:]) * 0.5


def _peaks(both: Tensor, index: Tensor, samples: int) -> tuple[Tensor, Tensor, Tensor]:
    """For each knot: its offset from its sample, its height, and 1 for a maximum or 0 for an end."""
    within = index % samples
    first = (within == 0).to(both.dtype)
    last = (within == samples - 1).to(both.dtype)
    inner = 1 - first - last
    padded = functional.pad(both, (1, 1))
    before, at, after = (padded.gather(0, index + step) for step in range(3))
    # The top of the parabola through three samples. This is what lets a low sample rate stand in for a high one.
    rise = (at - before) * inner
    fall = (at - after) * inner
    offset = 0.5 * (rise - fall) / (rise + fall).clamp(min=_TINY)
    height = at + 0.25 * (rise - fall) * offset
    # An end is as high as the maximum beside it, as if the signal were mirrored there, unless it is higher itself.
    beside = first * _shift(height, -1) + last * _shift(height, 1) + inner * height
    return offset, torch.maximum(height, beside), inner


def _spline(width: Tensor, height: Tensor, inner: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The coefficients of t, t^2 and t^3 after each knot, for a natural spline that ends wherever `inner` is 0."""
    slope = (_shift(height, -1) - height) / width
    before = _shift(width, 1)
    scale = inner / (2 * (before + width))
    square = solve_tridiagonal(before * scale, width * scale, 3 * (slope - _shift(slope, 1)) * scale)
    cube = (_shift(square, -1) - square) / (3 * width)
    return slope - width * (square + width * cube), square, cube


def solve_tridiagonal(below: Tensor, above: Tensor, right: Tensor) -> Tensor:
    """x, where below[i] x[i - 1] + x[i] + above[i] x[i + 1] = right[i] and |below| + |above| <= 1/2.

    Parallel cyclic reduction, cut short: it has no sweep from knot to knot, which a graph would run slowly.
    """
    rows = torch.stack([-below, -above, right])
    for step in range(_REDUCTION_STEPS):
        earlier = _shift(rows, 2**step) * rows[0]
        later = _shift(rows, -(2**step)) * rows[1]
        rows = torch.stack([earlier[0], later[1], rows[2] + earlier[2] + later[2]]) / (1 - earlier[1] - later[0])
    return rows[2]


def _shift(values: Tensor, by: int) -> Tensor:
    """Each value moved `by` places later along the last axis, with zeros moved in."""
    return functional.pad(values, (by, 0))[..., :-by] if by > 0 else functional.pad(values, (0, -by))[..., -by:]


def _energy(signal: Tensor) -> Tensor:
    return (signal * signal).sum()


def _loop(condition: Callable[..., Tensor], step: Callable[..., State], state: State) -> State:
    if torch.compiler.is_exporting():
        return tuple(torch.while_loop(condition, step, state))
    # Outside an export, `torch.while_loop` would first spend seconds compiling.
    while condition(*state):
        state = step(*state)
    return state
