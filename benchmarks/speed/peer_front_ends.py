"""The bundled front ends by other people's libraries, each built from its recipe's settings.

They are written to be quick: filters and tables are made once, long filters go through the FFT, and a breath's padding
is not filtered. Each takes one segment at the model's rate. `length` is what the model's segments are padded to.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import librosa
import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
from matplotlib import colormaps

FrontEnd = Callable[[np.ndarray], np.ndarray]


def library_front_end(settings: dict[str, Any], rate: int, length: int) -> FrontEnd | None:
    """None when the recipe has a kind or a setting that is not written here."""
    rest = {name: value for name, value in settings.items() if name != "kind"}
    try:
        build = _KINDS["ward" if rest.pop("ward", False) else settings["kind"]]
        inspect.signature(build).bind(rate, length, **rest)
    except (KeyError, TypeError):
        return None
    return build(rate, length, **rest)


def _sounds(
    rate: int, length: int, bands: int, low_hz: float, high_hz: float, floor_db: float, floor_power: float = 1
) -> FrontEnd:
    taps = _fir(rate, [low_hz])
    mel = librosa.filters.mel(sr=rate, n_fft=160, n_mels=bands, fmin=low_hz, fmax=high_hz, norm=1)
    centres = librosa.mel_frequencies(bands + 2, fmin=low_hz, fmax=high_hz)[1:-1] * 40 / rate
    spread = (1 - np.abs(centres[:, None] - np.arange(21))).clip(0).astype(np.float32)

    def nearby_mean(values: np.ndarray) -> np.ndarray:
        return _running_mean(np.mean([values[:, part::4] for part in range(4)], axis=0), 63).repeat(4, axis=1)

    def front_end(sound: np.ndarray) -> np.ndarray:
        columns = len(sound) // 256 * 4
        sound = scipy.signal.oaconvolve(np.pad(sound, len(taps) // 2, "edge"), taps, "valid")
        power = mel @ _power(sound, n_fft=160, hop_length=64)[:, :columns]
        nearby = nearby_mean(power.mean(0, keepdims=True) ** floor_power).clip(0) ** (1 / floor_power)
        floor = (10 ** (floor_db / 10) * nearby).clip(1e-18)
        level = np.log(power + floor)
        usual = nearby_mean(level)
        short = _power(sound, n_fft=40, hop_length=16)[:, : 4 * columns]
        short = np.stack([short[:, part::4] for part in range(4)])
        transients = np.log(short.max(0) + floor / 4) - _running_mean(np.log(short.mean(0) + floor / 4), 7)
        return np.stack([(level - usual) / 2, (level - usual.mean(0)) / 4, spread @ transients])

    return front_end


def _steadiness(
    rate: int, length: int, bands: int, low_hz: float, high_hz: float, floor_db: float, floor_power: float
) -> FrontEnd:
    taps = _fir(rate, [low_hz + 10], attenuation_db=65, transition_hz=75)
    mel = librosa.filters.mel(sr=rate, n_fft=256, n_mels=bands, fmin=low_hz, fmax=high_hz, norm=1)
    centres = librosa.mel_frequencies(bands + 2, fmin=low_hz, fmax=high_hz)[1:-1] * 40 / rate
    spread = (1 - np.abs(centres[:, None] - np.arange(21))).clip(0).astype(np.float32)

    def nearby_mean(values: np.ndarray) -> np.ndarray:
        return _running_mean((values[:, ::2] + values[:, 1::2]) / 2, 64)

    def steadiness(turn: np.ndarray, size: np.ndarray) -> np.ndarray:
        return np.log(1.005 - mel @ np.abs(turn) / size) / -2

    def front_end(sound: np.ndarray) -> np.ndarray:
        columns = len(sound) // 256 * 2
        sound = scipy.signal.oaconvolve(np.pad(sound, len(taps) // 2, "edge"), taps, "valid")
        spectra = librosa.stft(np.pad(sound, (192, 64)), n_fft=256, hop_length=128, center=False)[:, : columns + 1]
        power = mel @ np.abs(spectra[:, 1:]) ** 2
        nearby = nearby_mean(power.mean(0, keepdims=True) ** floor_power).clip(0) ** (1 / floor_power)
        floor = (10 ** (floor_db / 10) * nearby).clip(1e-18).repeat(2, axis=1)
        level = np.log(power + floor)
        usual = nearby_mean(level).repeat(2, axis=1)
        turn = spectra[:, 1:] * spectra[:, :-1].conj()
        size = mel @ np.abs(turn) + floor
        short = _power(sound, n_fft=40, hop_length=16)[:, : 8 * columns]
        short = np.stack([short[:, part::4] for part in range(4)])
        short_floor = floor.repeat(2, axis=1) * (40 / 256)
        transients = np.log(short.max(0) + short_floor) - _running_mean(np.log(short.mean(0) + short_floor), 8)
        views = [
            (level - usual) / 2,
            usual - _running_mean(usual.T, 9).T,
            spread @ transients[:, ::2],
            spread @ transients[:, 1::2],
            steadiness(_running_mean(turn, 4), _running_mean(size, 4)),
            steadiness(nearby_mean(turn), nearby_mean(size)).repeat(2, axis=1),
            (usual - usual.mean(0)) / 4,
        ]
        return np.stack(views)

    return front_end


def _mel_picture(
    rate: int,
    length: int,
    baseline_hz: float,
    low_hz: float,
    high_hz: float,
    window_samples: int,
    bands: int,
    range_db: float,
    colour_map: str,
) -> FrontEnd:
    band = _band(rate, low_hz, high_hz)
    paint = _painter(colour_map)
    mel = librosa.filters.mel(
        sr=rate, n_fft=window_samples, n_mels=bands, fmin=low_hz, fmax=high_hz, htk=True, norm=None
    )

    def front_end(sound: np.ndarray) -> np.ndarray:
        spectrum = scipy.fft.rfft(sound)
        spectrum[: int(np.ceil(baseline_hz * len(sound) / rate)) + 1] = 0
        sound = band(scipy.fft.irfft(spectrum, len(sound)))
        power = _power(sound, n_fft=window_samples, hop_length=window_samples // 2, window="hamming", center=False)
        return paint(_levels(mel @ power, range_db))

    return front_end


def _mfcc_chroma_mel(
    rate: int, length: int, low_hz: float, high_hz: float, window_samples: int, hop_samples: int, range_db: float
) -> FrontEnd:
    band = _band(rate, low_hz, high_hz)
    mel = librosa.filters.mel(sr=rate, n_fft=1024, fmin=low_hz, fmax=high_hz)
    pitches = librosa.filters.chroma(sr=rate, n_fft=1024)

    def front_end(sound: np.ndarray) -> np.ndarray:
        sound = librosa.util.fix_length(band(sound), size=length)
        power = _power(sound, n_fft=1024, hop_length=hop_samples, win_length=window_samples)
        levels = _levels(mel @ power, range_db)
        chroma = pitches @ power
        return np.concatenate(
            [librosa.feature.mfcc(S=levels), chroma / chroma.max(0).clip(1e-4 * chroma.max()), levels]
        )

    return front_end


def _cycle_picture(
    rate: int,
    length: int,
    low_hz: float,
    high_hz: float,
    window_samples: int,
    overlap_samples: int,
    columns: int,
    range_db: float,
    colour_map: str,
) -> FrontEnd:
    band = _band(rate, low_hz, high_hz)
    paint = _painter(colour_map)
    hop = window_samples - overlap_samples
    hz = librosa.fft_frequencies(sr=rate, n_fft=window_samples)

    def front_end(sound: np.ndarray) -> np.ndarray:
        power = _power(band(sound), n_fft=window_samples, hop_length=hop, window="hamming")
        return paint(_levels(_stretched(power[(hz >= low_hz) & (hz <= high_hz)], len(sound) / hop, columns), range_db))

    return front_end


def _gammatonegram(
    rate: int,
    length: int,
    low_hz: float,
    high_hz: float,
    channels: int,
    window_s: float,
    hop_s: float,
    range_db: float,
    colour_map: str,
    size: int,
) -> FrontEnd:
    from gammatone.gtgram import gtgram

    band = _band(rate, low_hz, high_hz)
    paint = _painter(colour_map)
    hop = round(hop_s * rate)
    # The frames that the band-pass silences.
    margin = int(np.ceil((len(_fir(rate, [low_hz, high_hz])) // 2 + 0.01 * rate) / hop))

    def front_end(sound: np.ndarray) -> np.ndarray:
        power = gtgram(band(sound), rate, window_s, hop_s, channels, low_hz, high_hz)[:, margin:] ** 2
        levels = _levels(_stretched(power, len(sound) // hop - 2 * margin, size), range_db)
        return paint(scipy.ndimage.zoom(levels[::-1], (size / channels, 1), order=1))

    return front_end


def _emd_scalogram(
    rate: int,
    length: int,
    band_hz: Sequence[float],
    high_pass_hz: float,
    oversample: int,
    modes: int,
    top_hz: float,
    octaves: int,
    range_db: float,
    colour_maps: Sequence[str],
) -> FrontEnd:
    """PyEMD is given our sample rate, stopping rule and early end: as it comes, it is many times slower."""
    from benchmarks.emd import reference

    high_rate = rate * oversample
    paint = _painter(colour_maps[0])
    butterworth = scipy.signal.butter(6, band_hz, "bandpass", analog=True, output="zpk")
    steep = _fir(high_rate, [high_pass_hz, 0.45 * rate], attenuation_db=80)
    gain = np.abs(scipy.signal.freqs_zpk(*butterworth, scipy.fft.rfftfreq(len(steep), 1 / high_rate))[1])
    taps = scipy.fft.irfft(scipy.fft.rfft(steep) * gain, len(steep))
    frequencies = top_hz * 2.0 ** (np.arange(1 - 10 * octaves, 1) / 10)
    step = 4 * 2**octaves
    column = length * oversample // 224 // step * step

    def front_end(sound: np.ndarray) -> np.ndarray:
        sound = scipy.signal.resample_poly(sound, oversample, 1, window=taps, padtype="antireflect")
        mode = reference.most_alike(reference.matlab_rule_modes(sound, stop_when_spent=True)[:modes], sound)
        power = reference.morlet_power(mode[: len(mode) // column * column].astype(np.float32), high_rate, frequencies)
        levels = _levels(power.reshape(len(power), -1, column).mean(2), range_db)
        return paint(scipy.ndimage.zoom(levels, np.divide(224, levels.shape), order=1, mode="nearest", grid_mode=True))

    return front_end


def _fir(rate: int, edges_hz: list[float], attenuation_db: float = 70, transition_hz: float = 50) -> np.ndarray:
    count, beta = scipy.signal.kaiserord(attenuation_db, transition_hz / (rate / 2))
    return scipy.signal.firwin(count | 1, edges_hz, window=("kaiser", beta), pass_zero=False, fs=rate).astype("f")


def _band(rate: int, low_hz: float, high_hz: float) -> FrontEnd:
    """Band-passed, with its ends faded out, and a peak of 1."""
    taps = _fir(rate, [low_hz, high_hz])

    def band(sound: np.ndarray) -> np.ndarray:
        rise = ((np.arange(len(sound), dtype=np.float32) - len(taps) // 2) / (0.01 * rate)).clip(0, 1)
        sound = scipy.signal.fftconvolve(sound, taps, "same") * np.minimum(rise, rise[::-1])
        return sound / np.abs(sound).max()

    return band


def _power(sound: np.ndarray, **settings: Any) -> np.ndarray:
    return np.abs(librosa.stft(sound, **settings)) ** 2


def _levels(power: np.ndarray, range_db: float) -> np.ndarray:
    return 1 + librosa.power_to_db(power, ref=np.max, amin=1e-30, top_db=range_db) / range_db


def _painter(name: str) -> FrontEnd:
    colours = colormaps[name]
    return lambda levels: colours(levels)[..., :3].transpose(2, 0, 1)


def _running_mean(values: np.ndarray, width: int) -> np.ndarray:
    """An even `width` reaches one further ahead than back."""
    mean = partial(scipy.ndimage.uniform_filter1d, size=width, mode="constant", origin=width % 2 - 1)
    return mean(values) / mean(np.ones_like(values[0].real))


def _stretched(power: np.ndarray, frames: float, columns: int) -> np.ndarray:
    """The first `frames` as `columns`, each the mean of what it covers."""
    edges = np.linspace(0, frames, columns + 1)
    covered = (edges - np.arange(power.shape[1])[:, None]).clip(0, 1)
    return power @ np.diff(covered) * (columns / frames)


_KINDS: dict[str, Callable[..., FrontEnd]] = {
    "sounds": _sounds,
    "ward": _steadiness,
    "mel_picture": _mel_picture,
    "mfcc_chroma_mel": _mfcc_chroma_mel,
    "cycle_picture": _cycle_picture,
    "gammatonegram": _gammatonegram,
    "emd_scalogram": _emd_scalogram,
}
