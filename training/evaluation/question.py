"""What a model is asked: its labels, and what the data's own words mean in terms of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from runtime_py.model.card import Card
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE, Findings, label_of
from runtime_py.scoring.judgement import Judgement
from training.data.own.loader import DATASET
from training.data.record import SOUNDS, Record
from training.evaluation.truth import NORMAL, POOR_QUALITY, sounds_in

# The finer kinds of each sound, as the public sets group them.
_KINDS = {
    "wheeze": ("wheeze", "wheezing", "rhonchi", "rhonchus", "stridor"),
    "crackle": ("crackle", "fine crackle", "coarse crackle", "crepitation", "rale"),
}
_SAME = {"healthy": NORMAL, "unusable": POOR_QUALITY}


@dataclass(frozen=True)
class Question:
    """Which of the `labels` a recording holds: exactly one if `is_exclusive`, and otherwise any number."""

    labels: tuple[str, ...]
    is_exclusive: bool
    # Whether the public sets' diagnoses are meant, and not their sounds.
    is_of_disease: bool = False
    # The classes that the model's recipe joined: "copd" to "chronic".
    renamed: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, card: Card, renamed: Mapping[str, str] | None = None) -> "Question":
        """The question that a model answers."""
        joined = {given.casefold(): label for given, label in (renamed or {}).items()}
        return cls(card.labels, not card.thresholds, card.subject == "disease", joined)

    def of_sounds(self) -> "Question | None":
        """The same as wheezes and crackles, in which any two models of lung sounds can be compared; or None."""
        named = [_broad_sounds(label) for label in self.labels]
        if self.is_of_disease or None in named:
            return None
        sounds = tuple(sound for sound in SOUNDS if any(sound in (some or ()) for some in named))
        return Question(sounds, is_exclusive=False) if sounds else None

    def held(self, label: str | None) -> frozenset[str] | None:
        """The labels that a recording holds, from its label as `spelled` gives it; None if that is not known."""
        if self.is_exclusive:
            return frozenset([label]) if label and label in self.labels else None
        return sounds_in(label, self.labels)

    def spelled(self, text: str | None) -> str | None:
        """A label of the data as the model would spell it; None if the model can't say that."""
        if not text:
            return None
        known = {_plain(label): label for label in self.labels}
        exact = {label.casefold(): label for label in self.labels}
        if found := exact.get(text.casefold()) or known.get(_plain(self.renamed.get(text.casefold(), text))):
            return found
        if _plain(text) == POOR_QUALITY:
            return POOR_QUALITY
        sounds = _broad_sounds(text)
        if self.is_exclusive:
            return None if sounds is None else known.get("both" if len(sounds) == 2 else next(iter(sounds), NORMAL))
        parts = {_plain(part) for part in text.split("+")} - {NORMAL}
        if parts <= known.keys():
            return self._joined(known[part] for part in parts)
        if sounds is not None and known.keys() <= set(SOUNDS):
            return self._joined(known[sound] for sound in sounds if sound in known)
        return self._joined(self.labels) if parts == {"both"} and len(self.labels) == 2 else None

    def relabelled(self, record: Record) -> Record:
        """The record with its labels `spelled`. One with only stretches holds whatever they hold."""
        if self.is_of_disease and record.dataset != DATASET:
            return replace(record, label=self.spelled(record.diagnosis), intervals=())
        intervals = tuple(
            replace(one, label=self.spelled(one.detail) or self.spelled(one.label) or "") for one in record.intervals
        )
        label = self.spelled(record.label) if record.label else self._of_stretches({one.label for one in intervals})
        return replace(record, label=label, intervals=intervals)

    def answered(self, judgement: Judgement, card: Card) -> Judgement:
        """A model's judgement in the terms of this question, which is its own or else that `of_sounds`."""
        if (self.labels, self.is_exclusive) == (card.labels, not card.thresholds):
            return judgement
        own = Question.of(card)
        sources = {sound: [one for one in card.labels if sound in (_broad_sounds(one) or ())] for sound in self.labels}
        joined = sum if own.is_exclusive else max

        def scores_of(scores: dict[str, float]) -> dict[str, float]:
            return {sound: min(joined(scores[one] for one in some), 1.0) for sound, some in sources.items() if scores}

        def strongest(found: Findings) -> Findings:
            return {sound: _strongest([found[one] for one in some]) for sound, some in sources.items()}

        findings = strongest(judgement.findings or own.findings_in(judgement.label))
        segments = tuple(
            replace(one, label=label_of(strongest(own.findings_in(one.label))), scores=scores_of(one.scores))
            for one in judgement.segments
        )
        scores = scores_of(judgement.scores)
        return replace(judgement, label=label_of(findings), scores=scores, findings=findings, segments=segments)

    def findings_in(self, answer: str | None) -> Findings:
        """What a model's one label says of each of the labels."""
        held = self.held(answer)
        return {label: None if held is None else HEARD if label in held else NOT_HEARD for label in self.labels}

    def _joined(self, held: Iterable[str]) -> str:
        heard = set(held)
        return label_of({label: HEARD if label in heard else NOT_HEARD for label in self.labels}) or NORMAL

    def _of_stretches(self, labels: set[str]) -> str | None:
        held = [self.held(label) for label in labels - {POOR_QUALITY}]
        if not held or None in held:
            return None
        every = {label for some in held for label in some or ()}
        abnormal = {label for label in every if _plain(label) != NORMAL} or every
        if not self.is_exclusive:
            return self._joined(abnormal)
        return abnormal.pop() if len(abnormal) == 1 else self.spelled("+".join(sorted(abnormal)))


def questions_for(own: Sequence[Question], records: Sequence[Record]) -> list[Question]:
    """The models' `own` questions, or those `of_sounds` where the models, or a model and the data, differ in labels."""
    broad = [question.of_sounds() for question in own]
    if None in broad:
        return list(own)
    agree = len({(frozenset(question.labels), question.is_exclusive) for question in own}) == 1
    in_own, in_broad = (_classes_in(question, records) for question in (own[0], broad[0]))
    return list(own) if agree and in_own >= min(in_broad, 2) else [question for question in broad if question]


def shared_labels(first: Question, second: Question) -> list[str]:
    """The labels on which two models can be compared."""
    return [label for label in first.labels if label in second.labels]


def is_normal(label: str) -> bool:
    """Whether a model's label says that all is well."""
    return _plain(label) == NORMAL


def _classes_in(question: Question | None, records: Sequence[Record]) -> int:
    assert question
    texts = {record.label for record in records}
    texts |= {text for record in records for one in record.intervals for text in (one.label, one.detail)}
    return len({question.spelled(text) for text in texts} - {None, POOR_QUALITY})


def _plain(text: str) -> str:
    """Case, spacing and a plural make no other label."""
    words = " ".join(text.casefold().replace("_", " ").replace("-", " ").split())
    singular = words.removesuffix("s")
    return singular if any(singular in kinds for kinds in _KINDS.values()) else _SAME.get(words, words)


def _broad_sounds(text: str) -> frozenset[str] | None:
    """Which of wheeze and crackle a label names; None if it names anything else."""
    sounds: set[str] = set()
    for part in map(_plain, text.split("+")):
        named = {sound for sound, kinds in _KINDS.items() if part in kinds or part == "both"}
        if not named and part != NORMAL:
            return None
        sounds |= named
    return frozenset(sounds)


def _strongest(findings: list[str | None]) -> str | None:
    return next(finding for finding in (HEARD, POSSIBLE, None, NOT_HEARD) if finding in findings)
