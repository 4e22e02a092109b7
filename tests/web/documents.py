"""Recordings as the page keeps them, made without a browser."""

import json

from runtime_py.report.result import AudioInfo, Result
from runtime_py.scoring.findings import label_of
from runtime_py.scoring.judgement import Event
from tests.runtime_py.helpers import FRAMES_CARD
from web.driver.examination.document import analysis_of
from web.driver.questions import answer

AUDIO = AudioInfo(10.0, 44100, 2)
DATE = "2026-01-02T03:04:05.678Z"


def ask(question, subject):
    """The core's answer, or its error as text."""
    reply = json.loads(answer(question, json.dumps(subject)))
    return reply.get("value", reply.get("error"))


def judged(wheeze="not heard", crackle="not heard", events=(), card=FRAMES_CARD, **fields):
    findings = {"wheeze": wheeze, "crackle": crackle}
    label = label_of(findings)
    scores = {sound: 0.9 if finding == "heard" else 0.1 for sound, finding in findings.items()}
    marks = tuple(Event(*event, 0.9) for event in events)
    status = "ok" if label else "unreliable"
    return Result(
        "a.wav", status, card, audio=AUDIO, label=label, scores=scores, findings=findings, events=marks, **fields
    )


def recording(*results, marks=(), heard=None, is_silent=False, **fields):
    """`marks` are (start, end, label, verdict), and `heard` is the review of the whole."""
    review = {
        "marks": [dict(zip(("start_s", "end_s", "label", "verdict"), mark, strict=True)) for mark in marks],
        "whole": None if heard is None else {"heard": heard, "listened_for": ["wheeze", "crackle"]},
    }
    analyses = [{"analysed": DATE, "laennec": "0"} | analysis_of(result, is_silent) for result in results]
    return {
        "file": "a.wav",
        "size": 1,
        "added": DATE,
        "origin": "file",
        "review": review,
        "analyses": analyses,
    } | fields


def examination(recordings, number=1, **fields):
    return {"id": f"{number:024x}", "created": DATE, "recordings": recordings} | fields
