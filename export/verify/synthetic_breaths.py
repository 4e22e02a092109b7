"""Synthetic breath sounds, for a gate that is given no recordings."""

import numpy as np


def breathing(length: int, rate: int, random: np.random.Generator) -> np.ndarray:
    """Band-limited noise that swells with each breath, at times with a wheeze or crackles, over a noise floor."""
    time = np.arange(length) / rate
    phase = time / random.uniform(1.5, 4) + random.random()
    hz = np.fft.rfftfreq(length, 1 / rate)
    colour = hz / (hz + 60) / (1 + (hz / random.uniform(150, 500)) ** 3)
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(length)) * colour, length)
    sound = noise / noise.std() * (0.15 + np.sin(2 * np.pi * phase) ** 2)
    if random.random() < 0.4:
        pitch = random.uniform(150, min(700, 0.4 * rate)) * (1 + 0.08 * np.sin(2 * np.pi * phase))
        tone = np.sin(2 * np.pi * np.cumsum(pitch) / rate)
        sound += random.uniform(0.3, 2) * tone * np.sin(2 * np.pi * phase).clip(max=0) ** 2
    if random.random() < 0.4:
        ring = time[: rate // 50]
        click = np.sin(2 * np.pi * random.uniform(200, 450) * ring) * np.exp(-ring / 0.003)
        onsets = (random.random(length) < 25 / rate) & (phase % 1 < 0.4)
        sound += np.convolve(onsets * random.uniform(3, 12, length), click)[:length]
    sound += 0.01 * random.standard_normal(length)
    return sound / np.abs(sound).max() * 10 ** random.uniform(-1.5, -0.05)
