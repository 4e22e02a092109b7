"""RRuJO (Universities of Jaén and Oviedo): young adults who breathe at a paced rate. Nobody labelled their sounds."""

import zlib
from pathlib import Path

from training.data.file_discovery import AUDIO, find_files
from training.data.record import Record

NAME = r"(\d{12,14})"
_ASTHMATIC = "2023042619451"
# These two people's files hold the same recording.
_MISFILED = {("Thinklabs", "12", "2023022412001"), ("Thinklabs", "12", "2023030718301")}


def load(root: Path) -> list[Record]:
    """The recordings in `Dataset DEVICE/RATE/PERSON.wav` below `root`; none if the set is not there.

    A healthy person's recordings count as normal. The publisher has no split, so about half of the people are put on
    the test side, by their numbers alone: any copy of the set is then split alike.
    """
    records = {}
    for audio, name in find_files(root, NAME + AUDIO):
        person, rate, folder = name[1], audio.parent.name, audio.parent.parent.name
        device = "Thinklabs" if "thinklabs" in folder.lower() else "ESP32"
        if rate.isdecimal() and folder.startswith("Dataset ") and (device, rate, person) not in _MISFILED:
            is_healthy = person != _ASTHMATIC
            records[folder, rate, person] = Record(
                audio,
                "rrujo",
                f"rrujo/{person}",
                device,
                label="normal" if is_healthy else None,
                diagnosis="healthy" if is_healthy else "asthma",
                side="test" if zlib.crc32(person.encode()) % 2 else "train",
            )
    return list(records.values())


def paced_rate(record: Record) -> int:
    """The breaths a minute at which the person of one of these records was told to breathe."""
    return int(record.audio.parent.name)
