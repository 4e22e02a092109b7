"""Rounding weights to integers so that their errors cancel."""

import numpy as np


def to_integers(weights: np.ndarray, summed: tuple[int, ...], kind: type[np.signedinteger]) -> tuple[np.ndarray, ...]:
    """The integers, and a scale for each output channel."""
    largest = np.iinfo(kind).max
    scales = np.maximum(np.abs(weights).max(summed, keepdims=True) / largest, 1e-30).astype(np.float32)
    exact = weights / scales
    rounded = np.rint(exact)
    # Neighbouring inputs are alike and mostly positive, so what harms an output is the sum of its weights' errors:
    # first that of each kernel, then that of the whole channel, as in SQuant.
    for axes in (summed[1:], summed):
        if axes:
            rounded = _cancel_errors(exact, rounded, axes)
    return rounded.clip(-largest, largest).astype(kind), scales


def _cancel_errors(exact: np.ndarray, rounded: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
    """Round the closest calls the other way, until the errors over these axes sum to at most a half."""
    last = tuple(range(-len(axes), 0))
    moved = np.moveaxis(rounded - exact, axes, last)
    errors = moved.reshape(*moved.shape[: -len(axes)], -1)
    excess = np.rint(errors.sum(-1, keepdims=True))
    order = np.argsort(-errors * np.sign(excess), kind="stable")
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(order.shape[-1]), -1)
    steps = np.sign(excess) * (ranks < np.abs(excess))
    return rounded - np.moveaxis(steps.reshape(moved.shape), last, axes)
