"""The words in which a result is told, so that the terminal, the plot and the page all say the same."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from runtime_py.model.card import Card, Frames
from runtime_py.report.result import Result
from runtime_py.scoring.advice import ADVICE
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE
from runtime_py.scoring.frames import is_borderline
from runtime_py.scoring.noise import with_noise_margins

DISCLAIMER = "Laennec is a research and teaching tool, not a medical device."
DEMO_NAME = "synthetic-example.wav"
DEMO_NOTE = "This recording is synthetic: it was computed, and comes from no patient."
SALIENCY_NOTE = "The highlighted parts counted most for each window's own answer (Grad-CAM)."

_NAMES = {"crackle": "crackles", "unusable": "too noisy to judge"}
_ACRONYMS = ("copd", "urti", "lrti")
_INTERFERENCE_NAMES = {
    "voice": "a voice",
    "cough": "coughing",
    "tone": "a machine's tone",
    "hum": "hum",
    "clicks": "clicks",
    "heart": "heart sounds",
    "noise": "noise",
    "filter": "a heart filter",
}
_MAX_PLACES = 6


class Report(NamedTuple):
    """A result in words."""

    # "Wheeze heard; crackles possible", "Closest match: COPD", "Can't be judged" or "Not read".
    headline: str
    # What the headline leaves out, and the scores; or why there is no answer, and what to do.
    detail: str
    # Where each finding is, the breathing rate, and what the answer does not mean.
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    # How often the model is right. It belongs beside every disease answer, and is empty where there is no answer.
    accuracy: str


def describe(result: Result) -> Report:
    """All that there is to tell of one result."""
    card = result.card
    if result.status == "error":
        return Report("Not read", result.message or "", (), result.warnings, "")
    if result.label is None and not _sounds(result, POSSIBLE):
        return Report("Can't be judged", result.message or "", tuple(_interference(result)), result.warnings, "")
    notes = [*_places(result), *_interference(result), *_breathing(result)]
    accuracy = card.accuracy
    if card.subject == "disease":
        reason = (
            "gives a score for any sound at all" if card.thresholds else "picks one of its classes for any sound at all"
        )
        notes.append(f"This is not a diagnosis: the model {reason}.")
        accuracy = accuracy or "This model's accuracy on unseen patients has not been measured."
    headline, detail = _by_findings(result) if result.findings else _closest_match(result)
    if card.is_demonstration:
        headline += " (a demonstration of a paper)"
    return Report(headline, detail, tuple(notes), result.warnings, accuracy)


def thresholds_of(result: Result) -> Frames | None:
    """A frames model's rules, with the thresholds that held for this recording. None for any other model."""
    frames = result.card.frames
    if not frames or not result.audio:
        return frames
    return with_noise_margins(frames, result.interference, result.audio.duration_s)


def finding_name(finding: str | None) -> str:
    """One sound's finding, as it stands within a sentence."""
    return finding or "can't tell"


def sound_name(label: str) -> str:
    """A sound as it stands within a sentence, whichever model found it."""
    return _NAMES.get(label, label)


def interference_name(kind: str) -> str:
    """A kind of interference, as it stands within a sentence."""
    return _INTERFERENCE_NAMES.get(kind, kind)


def score_text(score: float) -> str:
    """A sound's score as a number from 0 to 1, so that it is not taken for a share of the breaths."""
    return ">0.99" if score >= 0.995 else "<0.01" if score < 0.005 else f"{score:.2f}"


def label_name(card: Card, label: str | None) -> str:
    """The label of a recording, a segment or an event, as it stands within a sentence."""
    if label is None:
        return "not judged"
    if card.thresholds and label not in card.labels and (label == "both" or "+" in label):
        return join([label_name(card, one) for one in (card.labels if label == "both" else label.split("+"))])
    if label == "both" and {"crackle", "wheeze"} <= set(card.labels):
        return "wheeze and crackles"
    return label.upper() if label in _ACRONYMS else _NAMES.get(label, label)


def score_list(card: Card, scores: dict[str, float]) -> str:
    """Every sound's score, or the three highest of a model that picks one label."""
    if card.thresholds:
        return ", ".join(f"{label_name(card, label)} {score_text(score)}" for label, score in scores.items())
    highest = sorted(scores, key=scores.__getitem__, reverse=True)[:3]
    return ", ".join(f"{label_name(card, label)} {percent(scores[label])}" for label in highest)


def summarise(results: Sequence[Result]) -> str:
    """How many of several recordings gave each answer."""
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
        """Count one more result."""
        self.total += 1
        card = result.card
        if result.label is None:
            self._others["could not be read" if result.status == "error" else "could not be judged"] += 1
        elif result.findings and result.label == "normal":
            self._answers[_nothing_heard(result)] += 1
        else:
            self._answers[("closest to " if card.subject == "disease" else "") + label_name(card, result.label)] += 1
        if result.uncertain and result.label is not None:
            self._others["uncertain"] += 1

    def sentence(self) -> str:
        """How many results gave each answer, and how many gave none."""
        answers = "; ".join(f"{answer} in {count:,}" for answer, count in self._answers.most_common())
        others = ", ".join(f"{count:,} {what}" for what, count in sorted(self._others.items()))
        opening = f"{self.total:,} recording{'' if self.total == 1 else 's'}"
        return f"{opening}{': ' if answers else ''}{answers}." + (f" {others}." if others else "")


def percent(score: float) -> str:
    """No model is certain, so rounding must not make it look so."""
    return ">99%" if score >= 0.995 else "<1%" if score < 0.005 else f"{score:.0%}"


def clock(seconds: float) -> str:
    """A time as "12.3 s", "1:02.5" or "1:00:02.5"."""
    minutes, tenths = divmod(round(seconds * 10), 600)
    if not minutes:
        return f"{tenths / 10:.1f} s"
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{tenths / 10:04.1f}" if hours else f"{minutes}:{tenths / 10:04.1f}"


def time_range(start_s: float, end_s: float) -> str:
    """Two times as "1.0 to 2.5 s"."""
    end = clock(end_s)
    return f"{clock(start_s).removesuffix(' s') if end.endswith('s') else clock(start_s)} to {end}"


def sentence_case(text: str) -> str:
    """The text with a capital first letter, and otherwise unchanged."""
    return text[:1].upper() + text[1:]


def _sounds(result: Result, finding: str | None) -> list[str]:
    """The names of the sounds that have this finding."""
    return [label_name(result.card, label) for label, found in (result.findings or {}).items() if found == finding]


def _closest_match(result: Result) -> tuple[str, str]:
    """The headline and detail. Scores need not be calibrated, so they are given no word such as "sure"."""
    card = result.card
    scores = score_list(card, result.scores)
    if card.is_demonstration:
        detail = f"Uncertain: on new patients this model does no better than a rule that hears nothing ({scores})."
    else:
        detail = f"Uncertain: the top scores are close ({scores})." if result.uncertain else f"Scores: {scores}."
    return f"Closest match: {label_name(card, result.label)}", detail


def _by_findings(result: Result) -> tuple[str, str]:
    return _findings_headline(result), _findings_detail(result)


def _findings_headline(result: Result) -> str:
    clauses = []
    if heard := _sounds(result, HEARD):
        clauses.append(f"{join(heard)} heard")
    elif _sounds(result, NOT_HEARD):
        clauses.append(f"{_none_of(result)} heard")
    if possible := _sounds(result, POSSIBLE):
        clauses.append(f"{join(possible)} possible")
    return sentence_case("; ".join(clauses))


def _findings_detail(result: Result) -> str:
    """Doubt is always told of the sound that it is about."""
    card = result.card
    findings = result.findings or {}
    sentences = [result.message] if result.message else []
    if _sounds(result, HEARD) and _sounds(result, NOT_HEARD):
        sentences.append(sentence_case(f"{_none_of(result)} heard."))
    if open_sounds := _sounds(result, None):
        sentences.append(sentence_case(f"{join(open_sounds)} can't be ruled out, since no whole breath is clear."))
    if result.label and (doubtful := _sounds(result, POSSIBLE)):
        sentences.append(sentence_case(f"{join(doubtful)} can't be ruled out: listen to the marked places."))
    frames = thresholds_of(result)
    if held_back := [
        label_name(card, label)
        for label, score in result.scores.items()
        if card.frames and findings[label] == POSSIBLE and score >= card.frames.thresholds[label]
    ]:
        sentences.append(f"The interference could pass for {join(held_back)}, so a claim needs a higher score.")
    if borderline := [
        label_name(card, label)
        for label, score in result.scores.items()
        if frames and findings[label] in (HEARD, NOT_HEARD) and is_borderline(frames, label, score)
    ]:
        sentences.append(f"Uncertain about {join(borderline)}, with a borderline score.")
    return " ".join([*sentences, f"Scores from 0 to 1: {score_list(card, result.scores)}."])


def _none_of(result: Result) -> str:
    """The sounds that were not heard. With marks on some breaths, a plain "no" would say too much."""
    findings = result.findings or {}
    is_marked = any(findings.get(event.label) == NOT_HEARD for event in result.events)
    return ("no definite " if is_marked else "no ") + join(_sounds(result, NOT_HEARD), "or")


def _nothing_heard(result: Result) -> str:
    possible = _sounds(result, POSSIBLE)
    return _none_of(result) + (f" but possible {join(possible)}" if possible else "")


def _is_reported(result: Result, label: str) -> bool:
    return result.findings[label] == HEARD if result.findings else label == result.label


def _places(result: Result) -> list[str]:
    notes = []
    for label in (*result.card.labels, "unusable"):
        if not (places := _listed(_times_of(result, label))):
            continue
        name = label_name(result.card, label)
        if label == "unusable":
            notes.append(f"Left out as {name}: {places}.")
        elif _is_reported(result, label):
            notes.append(f"{sentence_case(name)} at {places}.")
            notes += _pitch(result, label)
        else:
            notes.append(f"Possible {name} at {places}.")
    return notes


def _pitch(result: Result, label: str) -> list[str]:
    pitches = sorted(event.pitch_hz for event in result.events if event.label == label and event.pitch_hz)
    if not pitches:
        return []
    return [f"The {label_name(result.card, label)} is pitched near {round(pitches[len(pitches) // 2], -1)} Hz."]


def _times_of(result: Result, label: str) -> list[tuple[float, float]]:
    card = result.card
    if card.frames:
        return [(event.start_s, event.end_s) for event in result.events if event.label == label]
    if card.subject != "sound" or label in ("normal", "unusable"):
        return []
    if thresholds := card.thresholds:
        return [(one.start_s, one.end_s) for one in result.segments if one.scores.get(label, -1) >= thresholds[label]]
    return [(one.start_s, one.end_s) for one in result.segments if one.label == label]


def _interference(result: Result) -> list[str]:
    """Where each kind is. The advice is for a sound that it leaves open, unless the message has given that."""
    notes = []
    for kind in dict.fromkeys(stretch.kind for stretch in result.interference):
        places = _listed([(one.start_s, one.end_s) for one in result.interference if one.kind == kind])
        notes.append(f"Interference: {interference_name(kind)} at {places}.")
    if result.interference and not result.message and _sounds(result, None):
        notes.append(ADVICE[max(result.interference, key=lambda one: one.end_s - one.start_s).kind])
    return notes


def _listed(times: list[tuple[float, float]]) -> str:
    """Overlapping times are told as one."""
    spans: list[tuple[float, float]] = []
    for start_s, end_s in sorted(times):
        if spans and start_s <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end_s, spans[-1][1]))
        else:
            spans.append((start_s, end_s))
    places = [time_range(*span) for span in spans[:_MAX_PLACES]]
    if len(spans) > _MAX_PLACES:
        places.append(f"{len(spans) - _MAX_PLACES:,} more")
    return join(places) if places else ""


def _breathing(result: Result) -> list[str]:
    if result.breaths_per_minute is None:
        return []
    # A share of the breaths would make a sound that is only possible seem measured.
    shares = [
        f"{label_name(result.card, label)} in {share:.0%}"
        for label, share in (result.breath_share or {}).items()
        if share > 0 and label != "normal" and _is_reported(result, label)
    ]
    return [
        f"About {result.breaths_per_minute:.0f} breaths a minute{f'; {join(shares)} of breaths' if shares else ''}."
    ]


def join(items: list[str], word: str = "and") -> str:
    """Items as "a, b and c"."""
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else "".join(items)
