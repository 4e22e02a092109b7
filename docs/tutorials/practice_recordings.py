"""Writes synthetic, labelled recordings to `practice/`, to follow the tutorial with. They come from no patient."""

import csv
from pathlib import Path

import numpy as np
import scipy.signal
from numpy.random import Generator
from scipy.io import wavfile

from training.tasks.frames.augment.body_sounds import add_at, crackles, heartbeat
from training.tasks.frames.settings import SAMPLE_RATE

FOLDER = Path("practice")
PITCH_HZ = {"normal": None, "fine crackles": 650, "coarse crackles": 250}
PATIENTS = 30
SECONDS = 10


def recording(random: Generator, pitch_hz: float | None) -> np.ndarray:
    """Breathing and a heart, with crackles of this pitch in each breath, as 16-bit samples."""
    samples = SECONDS * SAMPLE_RATE
    breath = int(random.uniform(2.2, 3.6) * SAMPLE_RATE)
    flow = 0.15 + np.sin(np.pi * np.arange(samples) / breath) ** 2
    chest = scipy.signal.butter(2, (100, random.uniform(300, 500)), "bandpass", fs=SAMPLE_RATE, output="sos")
    sound = flow * scipy.signal.sosfilt(chest, random.normal(size=samples)) + 0.3 * heartbeat(random, samples)
    if pitch_hz:
        for start in range(breath // 5, samples, breath):
            add_at(sound, start, random.uniform(1, 3) * crackles(random, breath // 3, pitch_hz))
    return (sound / np.abs(sound).max() * 20_000).astype(np.int16)


def main() -> None:
    """Two recordings of each made-up patient, their manifest, and one more recording that it does not list."""
    random = np.random.default_rng(0)
    (FOLDER / "audio").mkdir(parents=True, exist_ok=True)
    with (FOLDER / "manifest.csv").open("w", newline="", encoding="utf-8") as file:
        manifest = csv.writer(file)
        manifest.writerow(["path", "patient", "label"])
        for index in range(PATIENTS):
            patient = f"P{index + 1:02}"
            label = list(PITCH_HZ)[index % len(PITCH_HZ)]
            for side in ("left", "right"):
                path = f"audio/{patient}-{side}.wav"
                wavfile.write(FOLDER / path, SAMPLE_RATE, recording(random, PITCH_HZ[label]))
                manifest.writerow([path, patient, label])
    wavfile.write(FOLDER / "new.wav", SAMPLE_RATE, recording(random, PITCH_HZ["fine crackles"]))
    print(f"Wrote {2 * PATIENTS} synthetic recordings and their manifest to {FOLDER}")


if __name__ == "__main__":
    main()
