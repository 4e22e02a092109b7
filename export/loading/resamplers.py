"""The usual resamplers as windowed sincs, and finding which one a loader uses."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.optimize

from runtime_py.model.loader import LARGEST_BETA, LONGEST_REACH, Filter

# torchaudio's and SciPy's are from their documented arguments. soxr's are fitted to its impulse responses.
USUAL = {
    "torchaudio's resampler": Filter("hann", 0.99, 6 / 0.99),
    "soxr's resampler, as in librosa": Filter("kaiser", 0.9568718, 97.125, 13.04004, length="padded"),
    "SciPy's polyphase resampler": Filter("kaiser", 1.0, 10.0, 5.0, gain=1.0006366),
}
# At ratios other than 2 and 4, soxr works in stages, which come to this filter but for their first few samples.
STAGED_SOXR = Filter("kaiser", 0.95684, 114.0, 16.6, length="padded")
_KNOWN = USUAL | {
    "soxr's resampler in stages, as in librosa": STAGED_SOXR,
    "torchaudio's Kaiser resampler": Filter("kaiser", 0.99, 6 / 0.99, 14.769656),
    "a resampler like kaiser_best": Filter("kaiser", 0.9475937, 64 / 0.9475937, 14.769656),
    "a resampler like kaiser_fast": Filter("kaiser", 0.85, 16 / 0.85, 8.555505),
    "soxr's resampler at very high quality": Filter("kaiser", 0.9556642, 133.125, 18.433496),
    "soxr's resampler at medium quality": Filter("kaiser", 0.9579405, 79.125, 10.36271),
    "soxr's resampler at low quality": Filter("kaiser", 0.8381348, 21.125, 10.42777),
}
# The passband of soxr's stages ripples by nearly this much. A fit to that would spoil the stopband.
_SAME = 1e-3
# From this error on, the loader does more than resample, and a fit would only go astray.
_UNLIKE = 0.4
_STARTS = 3
_MOST_TRIES = 25


def find_filter(misfit: Callable[[Filter], np.ndarray]) -> tuple[str, Filter]:
    """The filter that leaves the least `misfit`, which is scaled so that its norm is the relative error; and a name."""

    def error(sinc: Filter) -> float:
        return float(np.linalg.norm(misfit(sinc)))

    errors = {name: error(sinc) for name, sinc in _KNOWN.items()}
    ranked = sorted(errors, key=errors.__getitem__)
    nearest = ranked[0]
    if not _SAME < errors[nearest] < _UNLIKE:
        return nearest, _KNOWN[nearest]
    fits = []
    for start in (replace(_KNOWN[nearest], window="hann"), *(_KNOWN[name] for name in ranked[:_STARTS])):
        fits.append(_fitted(start, misfit))
        if error(fits[-1]) < _SAME / 10:
            break
    best = min(fits, key=error)
    if error(best) > errors[nearest] / 3:
        return nearest, _KNOWN[nearest]
    return "a resampler that was fitted to it", best


def _fitted(start: Filter, misfit: Callable[[Filter], np.ndarray]) -> Filter:
    def made(values: np.ndarray) -> Filter:
        cutoff, reach, beta = (round(float(value), 7) for value in values)
        return Filter(start.window, cutoff, reach, beta if start.window == "kaiser" else 0.0)

    fit = scipy.optimize.least_squares(
        lambda values: misfit(made(values)),
        [start.cutoff, start.reach, max(start.beta, 1)],
        bounds=([0.3, 1, 0], [1.5, LONGEST_REACH, LARGEST_BETA]),
        x_scale=[0.01, 5, 2],
        # The samples are float32, so a smaller step would measure only their rounding.
        diff_step=1e-4,
        max_nfev=_MOST_TRIES,
    )
    return made(fit.x)
