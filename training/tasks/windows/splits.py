"""Training, validation and test sets: by patient, or as a paper made them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from training.data import splits
from training.tasks.windows.examples import Example, cap, rarest_labels
from training.tasks.windows.settings import Paper, SplitKind
from training.tasks.windows.waveforms import Waveforms

Examples = list[Example]
_DEFAULT_TEST = 0.2


@dataclass(frozen=True)
class Split:
    """The examples to train on, to choose with, and to test on."""

    train: Examples
    validation: Examples
    test: Examples = field(default_factory=list)


def patients_in(examples: Sequence[Example]) -> list[str]:
    """The examples' patients, each once and in order."""
    return sorted({example.patient for example in examples})


@dataclass(frozen=True)
class Splitter:
    """Makes every split, and adds the augmented copies to the training set afterwards."""

    examples: Examples
    waveforms: Waveforms
    validation: float
    seed: int

    def final(self) -> Split:
        """The split of the model that is shipped, which has no test set."""
        return self._by_patient(self.examples, [])

    def folds(self, count: int) -> list[Split]:
        """`count` splits by patient, whose test sets hold each example once."""
        strata = rarest_labels(self.examples)
        records = list({example.patient: example.record for example in self.examples}.values())
        folds = splits.patient_folds(records, count, self.seed, lambda record: strata[record.patient])
        return [self._by_patient(*_part(self.examples, set(splits.patients_of(held)))) for _, held in folds]

    def as_paper(self, paper: Paper, kind: SplitKind, repeat: int = 0) -> Split:
        """The `repeat`th draw of a split of this `kind`, with the paper's test share, balancing and order of steps."""
        examples = self.examples
        seed = self.seed + repeat
        share = paper.test or _DEFAULT_TEST
        if paper.balanced:
            fewest = min(Counter(example.target for example in examples).values())
            examples = cap(examples, fewest, lambda example: example.target, seed)
        if kind == "patients":
            return self._by_patient(*hold_out_patients(examples, share, seed + 1))
        if kind == "official":
            splits.official_split([example.record for example in examples])
            known = [example for example in examples if example.record.side == "train"]
            test = [example for example in examples if example.record.side == "test"]
            return self._by_patient(known, test)
        if paper.augment_first:
            examples = self.waveforms.with_copies(examples)
        known, test = _at_random(examples, share, seed)
        train, validation = _at_random(known, self.validation, seed)
        if not paper.augment_first:
            train = self.waveforms.with_copies(train)
        return Split(train, validation, test)

    def _by_patient(self, known: Examples, test: Examples) -> Split:
        train, validation = hold_out_patients(known, self.validation, self.seed)
        return Split(self.waveforms.with_copies(train), validation, test)


def hold_out_patients(examples: Examples, share: float, seed: int) -> tuple[Examples, Examples]:
    """The examples that are kept, and those of `share` of each class's patients.

    At least one patient is held out where the class has three, and never its last.
    """
    strata = defaultdict(list)
    for patient, target in sorted(rarest_labels(examples).items()):
        strata[target].append(patient)
    random = np.random.default_rng(seed)
    held = set()
    for _, patients in sorted(strata.items()):
        fewest = 1 if share > 0 and len(patients) >= 3 else 0
        count = min(len(patients) - 1, max(round(share * len(patients)), fewest))
        held |= {patients[index] for index in random.permutation(len(patients))[:count]}
    return _part(examples, held)


def _part(examples: Examples, held: set[str]) -> tuple[Examples, Examples]:
    return [e for e in examples if e.patient not in held], [e for e in examples if e.patient in held]


def _at_random(examples: Examples, share: float, seed: int) -> tuple[Examples, Examples]:
    """Puts a patient in both sets, as most papers do. It serves only to reproduce their figures."""
    targets = np.array([example.stratum for example in examples])
    random = np.random.default_rng(seed)
    held = np.zeros(len(examples), bool)
    for target in np.unique(targets):
        members = np.flatnonzero(targets == target)
        held[random.permutation(members)[: round(share * len(members))]] = True
    return [examples[index] for index in np.flatnonzero(~held)], [examples[index] for index in np.flatnonzero(held)]
