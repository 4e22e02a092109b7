from pathlib import Path

import pytest

from training.data.record import Interval, Record
from training.evaluation.question import Question, questions_for

SOUNDS = Question(("wheeze", "crackle"), is_exclusive=False)
FOUR = Question(("normal", "crackle", "wheeze", "both"), is_exclusive=True)
FINER = Question(("normal", "rhonchi", "fine crackle", "coarse crackle"), is_exclusive=True)
THREE = Question(("Wheezes", "rub", "stridor"), is_exclusive=False)
DISEASES = Question(("healthy", "chronic"), is_exclusive=True, is_of_disease=True, renamed={"copd": "chronic"})


@pytest.mark.parametrize(
    ("question", "text", "spelled"),
    [
        (SOUNDS, "Fine crackles", "crackle"),
        (SOUNDS, "crackle+wheeze", "both"),
        (SOUNDS, "Healthy", "normal"),
        (SOUNDS, "rub", None),
        (SOUNDS, "wheeze+rub", None),
        (Question(("wheeze",), is_exclusive=False), "crackle", "normal"),
        (FOUR, "rhonchi+crackles", "both"),
        (FINER, "Coarse crackles", "coarse crackle"),
        (FINER, "crackle", None),
        (THREE, "rub+wheeze", "Wheezes+rub"),
        (THREE, "both", None),
        (DISEASES, "COPD", "chronic"),
        (DISEASES, "normal", "healthy"),
        (DISEASES, "wheeze", None),
    ],
)
def test_the_datas_labels_in_a_models_spelling(question, text, spelled):
    assert question.spelled(text) == spelled


def record(*labels, **others):
    return Record(
        Path("a.wav"), others.pop("dataset", "own"), "p", "", tuple(Interval(0, 1, x) for x in labels), **others
    )


@pytest.mark.parametrize(
    ("question", "stretches", "label"),
    [
        (SOUNDS, ("normal", "wheeze", "crackle"), "both"),
        (SOUNDS, ("normal",), "normal"),
        (SOUNDS, ("normal", "rub"), None),
        (FOUR, ("normal", "wheeze"), "wheeze"),
        (FOUR, ("crackle", "wheeze"), "both"),
        (FINER, ("rhonchi", "fine crackle"), None),
    ],
)
def test_a_recording_holds_what_its_stretches_do(question, stretches, label):
    assert question.relabelled(record(*stretches)).label == label


def test_a_public_patient_with_a_disease_and_normal_sounds_is_not_healthy():
    assert DISEASES.relabelled(record(dataset="kauh", label="normal", diagnosis="copd")).label == "chronic"


def test_a_model_is_asked_of_broad_sounds_only_where_it_must_be():
    assert questions_for([FINER], [record("normal", "rhonchi", "crackle")]) == [FINER]
    assert questions_for([FINER], [record("normal", "wheeze", "crackle")]) == [SOUNDS]
    assert questions_for([FOUR, SOUNDS], [record("normal", "wheeze")]) == [SOUNDS, SOUNDS]
    assert questions_for([DISEASES, SOUNDS], []) == [DISEASES, SOUNDS]
