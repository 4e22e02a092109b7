"""Labelled stretches of recordings: windows, or annotated breaths."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

from training.data.durations import duration_of
from training.data.own.loader import DATASET
from training.data.record import Record
from training.tasks.windows.settings import Data


@dataclass(frozen=True, eq=False)
class Example:
    """A stretch of one recording, and its class as an index into the labels."""

    record: Record
    start_s: float
    end_s: float
    target: int
    # 0 is the sound as recorded; the others are augmented.
    copy: int = 0
    # Its index in the recipe's `finer_labels`, if it has one of those.
    finer_target: int | None = None

    @property
    def stratum(self) -> int:
        """The class that a split spreads evenly."""
        return self.target if self.finer_target is None else self.finer_target

    @property
    def patient(self) -> str:
        """The patient whose recording it is from."""
        return self.record.patient

    @property
    def name(self) -> str:
        """A name that is the same wherever the data set is kept, and whether as WAV or FLAC."""
        return f"{self.patient} {self.record.audio.stem} {self.start_s:.4f} {self.end_s:.4f} {self.copy}"

    def chance(self, seed: int) -> int:
        """A random number of this example's own, so that what is drawn doesn't depend on the other examples."""
        return int.from_bytes(hashlib.sha256(f"{seed} {self.name}".encode()).digest()[:8])


def cut_examples(records: Sequence[Record], data: Data) -> list[Example]:
    """The records' windows or intervals that have one of the labels in `data`, within its caps.

    Each example lies in one recording, so it follows its patient in any patient-wise split.
    """
    annotated = {record.dataset for record in records if record.intervals} - {DATASET}
    examples = []
    for record in records:
        wanted = data.only.get(record.dataset, data.labels)
        for start_s, end_s, given, whole in _spans(record, data, record.dataset in annotated):
            label = data.rename.get(given or "", given)
            if label not in data.labels or (label not in wanted and given not in wanted):
                continue
            end_s = duration_of(record.audio) if end_s is None else end_s
            if end_s - start_s >= data.shortest_s:
                pieces = [(start_s, min(end_s, start_s + data.length_s))] if whole else _windows(start_s, end_s, data)
                finer = data.finer_labels.index(given) if given in data.finer_labels else None
                examples += [Example(record, *piece, data.labels.index(label), finer_target=finer) for piece in pieces]
    if data.one_label_per_patient:
        rarest = rarest_labels(examples)
        examples = [example for example in examples if example.stratum == rarest[example.patient]]
    examples = cap(examples, data.max_per_patient, lambda example: (example.patient, example.target))
    if data.patients_per_label:
        examples = _of_fullest_patients(examples, data.patients_per_label)
    return cap(examples, data.max_per_label, lambda example: example.target)


def cap(
    examples: Sequence[Example], most: int, group_of: Callable[[Example], Hashable], seed: int = 0
) -> list[Example]:
    """At most `most` of each group (0 keeps all), taken from its patients in turn."""
    if not most:
        return list(examples)
    turns: Counter[Hashable] = Counter()
    groups = defaultdict(list)
    for index in sorted(range(len(examples)), key=lambda index: examples[index].chance(seed)):
        key = group_of(examples[index]), examples[index].patient
        turns[key] += 1
        groups[key[0]].append((turns[key], index))
    kept = [index for group in groups.values() for _, index in sorted(group, key=lambda pair: pair[0])[:most]]
    return [examples[index] for index in sorted(kept)]


def rarest_labels(examples: Sequence[Example]) -> dict[str, int]:
    """For each patient, that one of their classes which the fewest patients have."""
    pairs = {(example.patient, example.stratum) for example in examples}
    patients = Counter(target for _, target in pairs)
    return dict(sorted(pairs, key=lambda pair: (-patients[pair[1]], pair[1])))


def _of_fullest_patients(examples: list[Example], patients: int) -> list[Example]:
    """The examples of the `patients` who have most in each class. Ties fall at random."""
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for example in sorted(examples, key=lambda example: example.chance(0)):
        counts[example.target][example.patient] += 1
    kept = {target: dict(count.most_common(patients)) for target, count in counts.items()}
    return [example for example in examples if example.patient in kept[example.target]]


def _spans(record: Record, data: Data, annotated: bool) -> Iterator[tuple[float, float | None, str | None, bool]]:
    """Start, end (None for the recording's), label, and whether the span is one example rather than windows."""
    by_diagnosis = data.target == "diagnosis"
    if record.intervals and (data.cut == "intervals" or not by_diagnosis):
        for interval in record.intervals:
            label: str | None = interval.label
            if by_diagnosis:
                label = record.diagnosis
            elif data.target == "detail" and interval.detail:
                label = interval.detail
            yield interval.start_s, interval.end_s, label, data.cut == "intervals"
    elif data.cut == "windows" or not annotated:
        yield 0.0, None, record.diagnosis if by_diagnosis else record.label, False


def _windows(start_s: float, end_s: float, data: Data) -> list[tuple[float, float]]:
    count = max(1, int((end_s - start_s - data.length_s) / data.hop_s + 1e-6) + 1)
    starts = (start_s + index * data.hop_s for index in range(count))
    return [(start, min(end_s, start + data.length_s)) for start in starts]
