"""A result, laid out for the page to draw. The words are those of runtime_py.report.wording."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from runtime_py.examination.sites import suggest_site
from runtime_py.examination.takes import USUAL_SOUNDS, sounds_of
from runtime_py.model.card import Card
from runtime_py.report import wording
from runtime_py.report.result import Result
from runtime_py.report.wording import sound_name
from runtime_py.scoring.advice import ADVICE
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE
from web.driver.examination.document import Analysis, KeptRecording
from web.driver.examination.places import describe_places, glyph_of, series_of
from web.driver.examination.review import contradiction, describe_review
from web.driver.marks import describe_marks

View = dict[str, Any]


def describe_model(card: Card, sha256: str) -> View:
    """What the model picker shows of a model, whose file has this hash."""
    shown = ("name", "version", "description", "subject", "accuracy", "credit", "precision")
    return {"title": card.title or card.name, "sha256": sha256} | {field: getattr(card, field) for field in shown}


def describe_recording(recording: KeptRecording) -> View:
    """All that the page shows of an analysed recording: its words, scores, figures, marks in time and review."""
    *earlier, analysis = recording.analyses
    result = analysis.restored
    card = result.card
    notes = analysis.words.notes
    view = vars(analysis.words) | {
        # What to do about interference stands beside the answer, and the other notes below the picture.
        "advice": [note for note in notes if note in ADVICE.values()],
        "notes": [note for note in notes if note not in ADVICE.values()],
        "warnings": result.warnings,
        "tone": _tone(result),
        "is_disease": card.subject == "disease",
        "model": analysis.model_name,
        "named_site": suggest_site(recording.file),
        "analysed": analysis.analysed,
        "earlier": [{"analysed": one.analysed, "text": _in_brief(one)} for one in reversed(earlier)],
        "reviewed": describe_review(recording),
    }
    if result.audio is None:
        return view
    duration_s, sample_rate, channels = result.audio
    layout = {1: "mono", 2: "stereo"}.get(channels, f"{channels} channels")
    model = analysis.model_file or card.name
    sounds = dict.fromkeys([*USUAL_SOUNDS, *sounds_of(card)])
    return (view | describe_marks(result, recording.review)) | {
        "about": f"{wording.clock(duration_s)} · {sample_rate / 1000:g} kHz · {layout} · model {model}",
        "duration_s": duration_s,
        "scores": _scores(result),
        "scores_key": _scores_key(card),
        "facts": _facts(result),
        "sounds": [{"label": label, "name": wording.sentence_case(sound_name(label))} for label in sounds],
        "contradiction": contradiction(recording),
        "saliency_note": wording.SALIENCY_NOTE,
    }


def describe_examination(recordings: Sequence[KeptRecording]) -> View:
    """The map, the passage by place, and a `summary` that counts the answers."""
    analyses = [recording.analyses[-1] for recording in recordings if recording.analyses]
    summary = wording.summarise([analysis.restored for analysis in analyses])
    # The rows are answers too, so a disease model's accuracy stands with them.
    accuracies = dict.fromkeys(one.words.accuracy for one in analyses if one.restored.card.subject == "disease")
    return describe_places(recordings) | {"summary": " ".join(filter(None, [summary, *accuracies]))}


def _in_brief(analysis: Analysis) -> str:
    """A disease is not named here, where its accuracy is not beside it."""
    card = analysis.restored.card
    return analysis.model_name + ("" if card.subject == "disease" else f", said “{analysis.words.headline}”")


def _tone(result: Result) -> str:
    findings = set((result.findings or {}).values())
    if result.label is None and POSSIBLE not in findings:
        return result.status
    if result.findings and sounds_of(result.card):
        if HEARD in findings:
            return "finding"
        return "clear" if findings == {NOT_HEARD} else "possible"
    if result.uncertain:
        return "uncertain"
    if result.card.subject != "sound":
        return "answer"
    return "clear" if result.label == "normal" else "finding"


def _name(card: Card, label: str) -> str:
    return wording.sentence_case(wording.label_name(card, label))


def _scores(result: Result) -> list[View]:
    """A recording that can't be judged shows none: they would be read as an answer."""
    card = result.card
    findings = result.findings or {}
    scores = list(result.scores.items()) if _tone(result) not in ("unreliable", "error") else []
    if not card.thresholds:
        scores.sort(key=lambda item: -item[1])
    return [
        {
            "name": _name(card, label),
            "score": score,
            "text": wording.score_text(score) if card.thresholds else wording.percent(score),
            "thresholds": _thresholds(replace(card, frames=wording.thresholds_of(result)), label),
            "series": "neutral" if card.subject == "disease" or label == "normal" else series_of(card, label),
            "glyph": glyph_of(card, label, findings.get(label))._asdict() if label in sounds_of(card) else None,
        }
        for label, score in scores
    ]


def _thresholds(card: Card, label: str) -> list[float]:
    if not card.thresholds:
        return []
    lower = card.frames.rule_out_thresholds if card.frames else {}
    return sorted({card.thresholds[label], lower.get(label, card.thresholds[label])})


def _scores_key(card: Card) -> str:
    marks = max(len(_thresholds(card, label)) for label in card.labels)
    return (
        "",
        "A bar that passes its mark is reported.",
        "Past its first mark a sound is possible, and past the second heard.",
    )[marks]


def _facts(result: Result) -> list[View]:
    if result.breaths_per_minute is None:
        return []
    findings = result.findings or {}
    # A share of the breaths would make a sound that is only possible seem measured.
    shares = [
        {"name": _name(result.card, label), "value": f"{share:.0%}", "unit": "of breaths"}
        for label, share in (result.breath_share or {}).items()
        if share > 0 and findings.get(label, HEARD) == HEARD
    ]
    return [{"name": "Breathing rate", "value": f"{result.breaths_per_minute:.0f}", "unit": "a minute"}, *shares]
