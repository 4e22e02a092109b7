"""Laying a room's sound over a recording, and working out where it can be heard and what it could hide."""

import numpy as np
import scipy.fft
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from training.frontends.sounds import HOP_SAMPLES
from training.tasks.frames.augment.frequency_domain import gain_of
from training.tasks.frames.targets import FRAMES, UNKNOWN, Targets

# Bands of 62.5 Hz from 125 to 1750 Hz. Lung sounds lie mostly in the first fourteen.
_BINS = slice(8, 112)
_BINS_IN_A_BAND = 4
_LUNG_BANDS = 14
# Flat-topped, so that a click near a frame's edge is not missed.
_TAPER = np.sin(np.pi / 2 * (np.minimum(np.arange(HOP_SAMPLES), np.arange(HOP_SAMPLES)[::-1]) / 48).clip(max=1)) ** 2
# The front end hears nothing this far below the recording's level.
_FLOOR = 10 ** (-33 / 10)
# An added sound's power against the recording's, in the band where it stands out most.
_AUDIBLE = 5.0
_INAUDIBLE = 0.5
# A frame's power against the median one's.
_BURST = 10 ** (14 / 10)
# From harmless to masking: how far it lifts the lung's bands, and its whole level against the recording's, in dB.
_LIFT_DB = (1.5, 4.0)
_LEVEL_DB = (-3.0, 3.0)
# From a lift through which a lung sound is still to be heard, to one through which it need not be.
_DROWNING_DB = (3.0, 12.0)
# Pauses shorter than this many frames count as part of the sound.
_PAUSE_FRAMES = {"voice": 7, "cough": 7, "clicks": 15, "heart": 15}


def band_power(sound: np.ndarray) -> np.ndarray:
    """One crop's power [frames, bands]."""
    spectra = scipy.fft.rfft(sound.reshape(FRAMES, -1) * _TAPER.astype(np.float32))[:, _BINS]
    return np.square(np.abs(spectra)).reshape(FRAMES, -1, _BINS_IN_A_BAND).sum(2)


def loud_frames(sound: np.ndarray) -> np.ndarray:
    """Whether each frame of one crop lies in or beside a burst that is far louder than most breaths are."""
    loudness = band_power(sound).sum(1)
    return maximum_filter1d(loudness > _BURST * np.median(loudness), 5)


def laid_over(
    random: Generator, under: np.ndarray, added: np.ndarray, kind: str, level_db: float, targets: Targets
) -> np.ndarray:
    """`added`, scaled to `level_db` against a recording whose `band_power` is `under`. It updates `targets`.

    Levels are those of the louder part of each sound, so a rare beep is no louder than a frequent one.
    """
    over = band_power(added)
    loudness = over.sum(1)
    reference = np.median(under.sum(1)) if random.random() < 0.5 else under.sum(1).mean()
    sounding = loudness[loudness >= 0.05 * loudness.max()].mean()
    # A sound from outside the bands must not be raised until its leakage fills them.
    sounding = max(sounding, 1e-3 * HOP_SAMPLES**2 * added.var(), 1e-20)
    gain = gain_of(level_db) * np.float32(np.sqrt(reference / sounding))
    _mark(under, over * gain**2, kind, targets)
    return added * gain


def _mark(under: np.ndarray, over: np.ndarray, kind: str, targets: Targets) -> None:
    floor = _FLOOR * under.mean() + 1e-20
    ratio = over / (uniform_filter1d(under, 3, axis=0).clip(0) + floor)
    standing_out = ratio.max(1)
    if kind == "hum":
        standing_out[:] = np.median(standing_out)
    pause = _PAUSE_FRAMES.get(kind, 3)
    audible = minimum_filter1d(maximum_filter1d(standing_out > _AUDIBLE, pause), pause)
    track = targets.track(kind)
    track[(track < 1) & maximum_filter1d(standing_out > _INAUDIBLE, pause)] = UNKNOWN
    track[audible] = 1
    targets.disturbed |= audible & (kind not in ("hum", "noise"))

    lift_db = uniform_filter1d(10 * np.log10(1 + ratio[:, :_LUNG_BANDS]).mean(1), 5)
    level_db = 10 * np.log10(uniform_filter1d(over.sum(1), 5).clip(0) / (under.sum(1).mean() + floor) + 1e-6)
    masking = np.maximum(np.interp(lift_db, _LIFT_DB, (0, 1)), np.interp(level_db, _LEVEL_DB, (0, 1)))
    if kind in ("voice", "cough", "clicks"):
        # The network learns to discount what sounds like these, so it can miss a lung sound that comes with them.
        masking = np.maximum(masking, audible * np.interp(maximum_filter1d(lift_db, pause), (0.3, 1.5), (0, 1)))
    masked = targets.track("masked")
    if kind == "heart":
        # Many good recordings hold a loud heart.
        masked[(masking > 0) & (masked < 1)] = UNKNOWN
        track[:] = UNKNOWN
    else:
        masked[:] = np.where((masked == UNKNOWN) & (masking < 0.5), UNKNOWN, np.maximum(masked, masking))
    targets.unusable[(lift_db > 8) & (targets.unusable == 0)] = UNKNOWN
    targets.drowned[:] = np.maximum(targets.drowned, np.interp(lift_db, _DROWNING_DB, (0, 1)))
    for span in targets.spans:
        if np.median(lift_db[span.start : span.end]) > _DROWNING_DB[1]:
            span.hide()
