"""A patient's visits side by side: how much wheeze and crackles, the breathing rate, and each day's clearest sound.

It reads only the sounds that a model marks, so it names no disease.
"""

from collections.abc import Sequence
from typing import Any

from runtime_py.examination.examination import Examination
from runtime_py.examination.takes import USUAL_SOUNDS, is_same_model
from runtime_py.report import wording
from runtime_py.report.result import Result
from runtime_py.scoring.findings import HEARD, POSSIBLE
from web.driver.examination.document import KeptRecording
from web.driver.examination.places import examination_of, glyph_of
from web.driver.examination.review import model_marks

View = dict[str, Any]

# Of a visit with nothing marked, this much is played.
_SAMPLE_S = 8.0
_KEY = (
    "These are the model's answers, before any review. A bar is the share of the judged time in which it marked a "
    "sound that it heard, averaged over the visit's sites. So compare only visits with the same sites and model."
)


def describe_course(visits: Sequence[Sequence[KeptRecording]]) -> View:
    """`visits` are each one's recordings, oldest first. Gives the rows' `sounds`, and a column for each visit."""
    columns: list[View] = []
    earlier: list[Result] = []
    for recordings in visits:
        examination = examination_of(recordings)
        places = [place for place, recording in enumerate(recordings) if recording.result]
        used = {places[index]: recordings[places[index]] for index in _used(examination)}
        results = [recording.result for recording in used.values() if recording.result]
        columns.append(_column(examination, used) | {"is_model_changed": _is_changed(earlier, results)})
        earlier = results or earlier
    glyphs = {one["glyph"]["name"]: one["glyph"] for column in columns for one in column["sounds"] if one["glyph"]}
    return {
        "sounds": [{"name": _name(label), "series": series} for series, label in enumerate(USUAL_SOUNDS)],
        "visits": columns,
        "legend": sorted(glyphs.values(), key=lambda glyph: (str(glyph["series"]), glyph["state"])),
        "key": _KEY,
    }


def _name(label: str) -> str:
    return wording.sentence_case(wording.sound_name(label))


def _used(examination: Examination | None) -> list[int]:
    return [index for site in examination.sites for index in site.used] if examination else []


def _is_changed(earlier: list[Result], results: list[Result]) -> bool:
    return not all(is_same_model(one, other) for one in earlier for other in results)


def _column(examination: Examination | None, used: dict[int, KeptRecording]) -> View:
    sounds = [_sound(examination, label) for label in USUAL_SOUNDS]
    rate = round(examination.breaths_per_minute) if examination and examination.breaths_per_minute else None
    sites = len(examination.sites) if examination else 0
    sentences = [
        *(sound.pop("words") for sound in sounds),
        f"{rate} breaths a minute" if rate else "No breathing rate",
        f"{sites} site{'' if sites == 1 else 's'}",
    ]
    return {
        "sounds": sounds,
        "breaths_per_minute": rate,
        "words": " ".join(f"{sentence}." for sentence in sentences),
        "models": "; ".join(dict.fromkeys(one.analyses[-1].model_name for one in used.values())),
        "clearest": _clearest(used, (examination and examination.findings) or {}),
    }


def _sound(examination: Examination | None, label: str) -> View:
    """Only a sound that is heard gets a figure, which would make one that is only possible seem measured."""
    if examination is None or label not in (examination.findings or {}):
        return {"glyph": None, "share": None, "text": "\N{EN DASH}", "words": f"{_name(label)} not judged"}
    finding = (examination.findings or {})[label]
    share = _share(examination, label) if finding == HEARD else None
    text = "" if share is None else f"{share:.0%}" if share >= 0.005 else "<1%"
    return {
        "glyph": glyph_of(examination.recordings[-1].card, label, finding)._asdict(),
        "share": share,
        "text": text,
        "words": f"{_name(label)} {wording.finding_name(finding)}" + (f", for {text} of the time" if text else ""),
    }


def _share(examination: Examination, label: str) -> float | None:
    """The mean over the sites that could be judged. None if one of their results lacks a share."""
    shares = []
    for site in examination.sites:
        takes = [(examination.recordings[index].time_share or {}).get(label) for index in site.used]
        if site.findings.get(label) is None:
            continue
        if None in takes:
            return None
        shares.append(sum(filter(None, takes)) / len(takes))
    return sum(shares) / len(shares) if shares else None


def _clearest(used: dict[int, KeptRecording], findings: dict[str, str | None]) -> View | None:
    """The surest mark of what the visit found, unless the listener rejected it; or else some of its breathing."""
    candidates: list[tuple[tuple[int, bool, float], View]] = []
    for place, recording in used.items():
        result = recording.result
        if not result or not result.audio or recording.analyses[-1].holds != "sound":
            continue
        whole = {"recording": place, "duration_s": result.audio.duration_s}
        sample = {"start_s": 0.0, "end_s": min(_SAMPLE_S, result.audio.duration_s), "text": "its first seconds"}
        candidates.append(((0, result.label is not None, result.breaths_per_minute is not None), whole | sample))
        rejected = {(one.label, one.start_s, one.end_s) for one in recording.review.marks if one.verdict == "rejected"}
        for mark in model_marks(result):
            here = (result.findings or {}).get(mark.label)
            is_found = findings.get(mark.label) in (HEARD, POSSIBLE) and here in (HEARD, POSSIBLE)
            if is_found and (mark.label, mark.start_s, mark.end_s) not in rejected:
                name = f"{'' if here == HEARD else 'possible '}{wording.sound_name(mark.label)}"
                pitch = f", near {round(mark.pitch_hz, -1)} Hz" if mark.pitch_hz else ""
                text = f"{name} at {wording.time_range(mark.start_s, mark.end_s)}{pitch}"
                stretch = {"start_s": mark.start_s, "end_s": mark.end_s, "text": text}
                candidates.append(((1, here == HEARD, mark.score), whole | stretch))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None
