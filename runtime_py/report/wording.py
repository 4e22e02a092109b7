"""The words in which a result is told, so that the terminal, the plot and the page all say the same."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from runtime_py.model.card import Card
from runtime_py.report.result import Result

DISCLAIMER = "Laennec is a research and teaching tool, not a medical device."
DEMO_NAME = "synthetic-example.wav"
DEMO_NOTE = "This recording is synthetic: it was computed, and comes from no patient."
SALIENCY_NOTE = "The highlighted parts counted most for each window's own answer (Grad-CAM)."

_NAMES = {"crackle": "crackles", "unusable": "too noisy to judge"}
_ACRONYMS = ("copd", "urti", "lrti")
_SURE, _FAIRLY_SURE = 0.9, 0.7
_MAX_PLACES = 6


class Report(NamedTuple):
    # "Wheeze heard", "Closest match: COPD", "Can't be judged" or "Not read".
    headline: str
    # How sure the model is; or why there is no answer, and what to do.
    detail: str
    # Where each finding is, the breathing rate, and what the answer does not mean.
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    # How often the model is right. It belongs beside every disease answer, and is empty where there is no answer.
    accuracy: str


def describe(result: Result) -> Report:
    if result.label is None:
        headline = "Not read" if result.status == "error" else "Can't be judged"
        return Report(headline, result.message or "", (), result.warnings, "")
    notes = [*_places(result), *_breathing(result)]
    if result.card.subject == "disease":
        notes.append("This is not a diagnosis: the model picks one of its classes for any sound at all.")
    accuracy = result.card.accuracy
    if not accuracy and result.card.subject == "disease":
        accuracy = "This model's accuracy on unseen patients has not been measured."
    return Report(_headline(result), _sureness(result), tuple(notes), result.warnings, accuracy)


def label_name(card: Card, label: str | None) -> str:
    """The label of a recording, a segment or an event, as it stands within a sentence."""
    if label is None:
        return "not judged"
    if card.frames and label not in card.labels and label not in ("normal", "unusable"):
        return _join([label_name(card, one) for one in (card.labels if label == "both" else label.split("+"))])
    if label == "both" and {"crackle", "wheeze"} <= set(card.labels):
        return "wheeze and crackles"
    return label.upper() if label in _ACRONYMS else _NAMES.get(label, label)


def score_list(card: Card, scores: dict[str, float]) -> str:
    shown = list(scores) if card.frames else sorted(scores, key=scores.__getitem__, reverse=True)[:3]
    return ", ".join(f"{label_name(card, label)} {percent(scores[label])}" for label in shown)


def summarise(results: Sequence[Result]) -> str:
    """Several recordings as one examination."""
    tally = Tally()
    for result in results:
        tally.add(result)
    return tally.sentence()


class Tally:
    """Counts results as they come, so that a folder's need not be kept."""

    def __init__(self) -> None:
        self.total = 0
        self._answers: Counter[str] = Counter()
        self._others: Counter[str] = Counter()

    def add(self, result: Result) -> None:
        self.total += 1
        card = result.card
        if result.label is None:
            self._others["could not be read" if result.status == "error" else "could not be judged"] += 1
        elif card.frames and result.label == "normal":
            self._answers[_nothing_heard(result)] += 1
        else:
            self._answers[("closest to " if card.subject == "disease" else "") + label_name(card, result.label)] += 1
        if result.uncertain:
            self._others["uncertain"] += 1

    def sentence(self) -> str:
        answers = "; ".join(f"{answer} in {count:,}" for answer, count in self._answers.most_common())
        others = ", ".join(f"{count:,} {what}" for what, count in sorted(self._others.items()))
        opening = f"{self.total:,} recording{'' if self.total == 1 else 's'}"
        return f"{opening}{': ' if answers else ''}{answers}." + (f" {others}." if others else "")


def percent(score: float) -> str:
    """No model is certain, so rounding must not make it look so."""
    return ">99%" if score >= 0.995 else "<1%" if score < 0.005 else f"{score:.0%}"


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    if not minutes:
        return f"{tenths / 10:.1f} s"
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{tenths / 10:04.1f}" if hours else f"{minutes}:{tenths / 10:04.1f}"


def time_range(start_s: float, end_s: float) -> str:
    end = clock(end_s)
    return f"{clock(start_s).removesuffix(' s') if end.endswith('s') else clock(start_s)} to {end}"


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def _headline(result: Result) -> str:
    card, label = result.card, result.label
    if not card.frames:
        return f"Closest match: {label_name(card, label)}"
    return sentence_case(f"{_nothing_heard(result) if label == 'normal' else label_name(card, label)} heard")


def _nothing_heard(result: Result) -> str:
    """With a near miss, or marks on some breaths, a plain "no" would say too much."""
    labels = result.card.labels
    in_doubt = result.uncertain or any(event.label in labels for event in result.events)
    return ("no definite " if in_doubt else "no ") + _join([label_name(result.card, label) for label in labels], "or")


def _is_reported(result: Result, label: str) -> bool:
    frames = result.card.frames
    return result.scores[label] >= frames.thresholds[label] if frames else label == result.label


def _sureness(result: Result) -> str:
    card, scores = result.card, score_list(result.card, result.scores)
    if not card.frames:
        # These scores are not calibrated, so they are given no word such as "sure".
        return f"Uncertain: the top scores are close ({scores})." if result.uncertain else f"Scores: {scores}."
    thresholds = card.frames.thresholds
    if result.uncertain:
        nearest = label_name(card, min(card.labels, key=lambda label: abs(result.scores[label] - thresholds[label])))
        return f"Uncertain about {nearest}, with a borderline score ({scores}). Listen, or record again."
    weakest = min(score if score >= thresholds[label] else 1 - score for label, score in result.scores.items())
    words = "Confident" if weakest >= _SURE else "Fairly sure" if weakest >= _FAIRLY_SURE else "Not very sure"
    return f"{words} ({scores})."


def _places(result: Result) -> list[str]:
    card, notes = result.card, []
    if card.frames:
        marks = [(event.label, event.start_s, event.end_s) for event in result.events]
    elif card.subject == "sound":
        marks = [(one.label, one.start_s, one.end_s) for one in result.segments if one.label not in (None, "normal")]
    else:
        return []
    for label in (*card.labels, "unusable"):
        spans: list[tuple[float, float]] = []
        for start_s, end_s in sorted((start_s, end_s) for found, start_s, end_s in marks if found == label):
            if spans and start_s <= spans[-1][1]:
                start_s, end_s = spans[-1][0], max(end_s, spans.pop()[1])
            spans.append((start_s, end_s))
        if not spans:
            continue
        places = [time_range(*span) for span in spans[:_MAX_PLACES]]
        if len(spans) > _MAX_PLACES:
            places.append(f"{len(spans) - _MAX_PLACES:,} more")
        name = label_name(card, label)
        if label == "unusable":
            notes.append(f"Left out as {name}: {_join(places)}.")
        elif _is_reported(result, label):
            notes.append(f"{sentence_case(name)} at {_join(places)}.")
        else:
            notes.append(f"Possible {name} at {_join(places)}.")
    return notes


def _breathing(result: Result) -> list[str]:
    if result.breaths_per_minute is None:
        return []
    shares = [
        f"{'' if _is_reported(result, label) else 'possible '}{label_name(result.card, label)} in {share:.0%}"
        for label, share in (result.breath_share or {}).items()
        if share > 0 and label != "normal"
    ]
    return [
        f"About {result.breaths_per_minute:.0f} breaths a minute{f'; {_join(shares)} of breaths' if shares else ''}."
    ]


def _join(items: list[str], word: str = "and") -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} {word} {items[-1]}"
