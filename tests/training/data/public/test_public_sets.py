import json
from collections import Counter

import numpy as np
import openpyxl
import pytest
import soundfile

from training.data.public import rrujo
from training.data.public.loaders import load_public
from training.data.record import Interval
from training.data.splits import official_split, patients_of
from training.errors import TrainingError
from training.recipe import load_recipe
from training.tasks.windows.sources import load_examples

CYCLES = (Interval(0.036, 1.5, "normal"), Interval(1.5, 3.25, "crackle"), Interval(3.25, 4, "both"))
CYCLE_TEXT = "0.036\t1.5\t0\t0\n1.5\t3.25\t1\t0\n3.25\t4\t1\t1\n"


def put(path, text=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    if text is None:
        soundfile.write(path, np.zeros(400), 4000)
    else:
        path.write_bytes(text if isinstance(text, bytes) else text.encode())


def put_icbhi(folder, cycles=CYCLE_TEXT):
    put(folder / "226_1b1_Pl_sc_LittC2SE.wav")
    put(folder / "226_1b1_Pl_sc_LittC2SE.txt", cycles)


@pytest.mark.parametrize(
    ("audio", "diagnoses", "ages"),
    [
        (
            "ICBHI_final_database",
            ("ICBHI_Challenge_diagnosis.txt", "226\tPneumonia\n"),
            ("ICBHI_Challenge_demographic_information.txt", "226\t4.5\tM\tNA\t16.7\t103\n"),
        ),
        (
            "Respiratory_Sound_Database/Respiratory_Sound_Database/audio_and_txt_files",
            ("Respiratory_Sound_Database/Respiratory_Sound_Database/patient_diagnosis.csv", "226,Pneumonia\r\n"),
            ("demographic_info.txt", "\n226 4.5 M NA 16.7 103\n"),
        ),
    ],
    ids=["publisher", "kaggle"],
)
def test_icbhi_layouts_join_without_the_device(tmp_path, audio, diagnoses, ages):
    put_icbhi(tmp_path / audio)
    put(tmp_path / audio / "._226_1b1_Pl_sc_LittC2SE.wav", "")
    put(tmp_path / "ICBHI_challenge_train_test.txt", "226_1b1_Pl_sc_Meditron\ttest\n")
    for name, text in (diagnoses, ages):
        put(tmp_path / name, text)
    [record] = load_public(tmp_path, "icbhi")
    assert (record.patient, record.device, record.side) == ("icbhi/226", "LittC2SE", "test")
    assert (record.diagnosis, record.age_years, record.label, record.intervals) == ("pneumonia", 4.5, "both", CYCLES)


@pytest.mark.parametrize(
    "text",
    [
        CYCLE_TEXT.replace("\n", "\r").encode("utf-16"),
        CYCLE_TEXT.replace("\t", ",").encode("utf-8-sig"),
        CYCLE_TEXT.replace("\t", ", "),
        CYCLE_TEXT.replace("\t", ";").replace(".", ","),
        CYCLE_TEXT.replace("\t", "  ").replace(".", ","),
        "Cycles\n\nstart\tend\tcrackles\twheezes\n" + CYCLE_TEXT + "\t\t\t\n",
    ],
)
def test_icbhi_cycles_however_they_were_saved(tmp_path, text):
    put_icbhi(tmp_path, text)
    assert load_public(tmp_path, "icbhi")[0].intervals == CYCLES


@pytest.mark.parametrize("row", ["3\t2\t0\t0", "2\t3\t0", "2\t3\t2\t0", "2\tnan\t0\t0", "oops", "#REF!\t3\t0\t0"])
def test_a_bad_cycle_is_named_with_its_line(tmp_path, row):
    put_icbhi(tmp_path, f"0\t2\t0\t0\n{row}\n")
    with pytest.raises(TrainingError, match=r"LittC2SE\.txt, line 2"):
        load_public(tmp_path, "icbhi")


def test_icbhi_tables_with_their_columns_in_another_order(tmp_path):
    put_icbhi(tmp_path)
    put(tmp_path / "official_split.txt", "train\t226_1b1_Pl_sc_Meditron\n")
    put(tmp_path / "demographic_info.txt", "Height,Weight,Age,Patient_number\n103,16.7,4.5,226\n")
    [record] = load_public(tmp_path, "icbhi")
    assert (record.side, record.age_years) == ("train", 4.5)


@pytest.mark.parametrize("table", ["", "#REF!\tCOPD", "226\tCOPD?"])
def test_a_missing_or_unknown_diagnosis_is_named(tmp_path, table):
    put_icbhi(tmp_path)
    put(tmp_path / "patient_diagnosis.txt", table)
    with pytest.raises(TrainingError, match="must give patient 226 one of healthy"):
        load_public(tmp_path, "icbhi")


def test_icbhi_without_its_split_file_says_which_file_to_fetch(tmp_path):
    put_icbhi(tmp_path)
    with pytest.raises(TrainingError, match="ICBHI_challenge_train_test"):
        official_split(load_public(tmp_path, "icbhi"))


def test_icbhi_without_its_diagnoses_says_which_file_to_fetch(tmp_path):
    put_icbhi(tmp_path)
    with pytest.raises(TrainingError, match="ICBHI_Challenge_diagnosis"):
        load_examples(load_recipe("rdlinet-asthma"), tmp_path)


def test_a_damaged_manikin_recording_is_named(tmp_path):
    put(tmp_path / "F_N_LUA.wav", "not audio")
    with pytest.raises(TrainingError, match=r"F_N_LUA\.wav can't be read as audio"):
        load_public(tmp_path, "manikin")


def test_sprsound_takes_either_key_and_sorts_its_events(tmp_path):
    events = [{"start": "2000", "end": "2500", "type": "Rhonchi"}, {"start": 100, "end": 900, "type": "Fine Crackle"}]
    for folder, stem, key in [
        ("train2022_json", "1_2.5_0_p1_7", "record_annotation"),
        ("test2022_json/inter_test_json", "2_3.0_1_p2_8", "recording_annotation"),
        ("test2022_json/intra_test_json", "1_2.5_0_p3_9", "record_annotation"),
    ]:
        put(tmp_path / folder / f"{stem}.json", json.dumps({key: "CAS & DAS", "event_annotation": events}))
        put(tmp_path / "wav" / f"{stem}.wav")
    records = load_public(tmp_path, "sprsound")
    assert {(r.patient, r.side, r.age_years, r.label) for r in records} == {
        ("sprsound/1", "train", 2.5, "both"),
        ("sprsound/1", "intra", 2.5, "both"),
        ("sprsound/2", "test", 3.0, "both"),
    }
    assert records[0].intervals == (
        Interval(0.1, 0.9, "crackle", "fine crackle"),
        Interval(2, 2.5, "wheeze", "rhonchi"),
    )


def test_kauh_joins_filter_modes_and_drops_misfiled_audio(tmp_path):
    for name in ["BP7_Heart  Failure,I C E W,P R L ,63,M", "DP7_heart failure,Crep,P R L,63,M", "EP76_N,N,A L U,31,M"]:
        put(tmp_path / "Audio Files" / f"{name}.wav")
    assert [(r.patient, r.diagnosis, r.label) for r in load_public(tmp_path, "kauh")] == [
        ("kauh/7", "heart failure", "both"),
        ("kauh/7", "heart failure", "crackle"),
    ]


def test_tr_needs_a_grade_for_each_patient(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["H002", "COPD4"])
    book.save(tmp_path / "Labels.xlsx")
    put(tmp_path / "audio" / "H002_L1.wav")
    assert [(r.patient, r.diagnosis) for r in load_public(tmp_path, "tr")] == [("tr/H002", "copd")]
    put(tmp_path / "audio" / "H003_L1.wav")
    with pytest.raises(TrainingError, match="no COPD grade for H003"):
        load_public(tmp_path, "tr")


def test_a_missing_set_is_named(tmp_path):
    with pytest.raises(TrainingError, match="holds no kauh recordings"):
        load_public(tmp_path, "kauh")


def test_real_icbhi_has_the_publishers_counts(real_data):
    records = load_public(real_data, "icbhi")
    train, test = official_split(records)
    assert (len(train), len(test), len(patients_of(records))) == (539, 381, 126)
    cycles = Counter(cycle.label for record in records for cycle in record.intervals)
    assert cycles == {"normal": 3642, "crackle": 1864, "wheeze": 886, "both": 506}


def test_real_sprsound_has_the_whole_inter_patient_test_set(real_data):
    _, test = official_split(load_public(real_data, "sprsound"))
    assert (len(test), sum(len(record.intervals) for record in test)) == (355, 1429)


def test_rrujo_is_split_by_person_and_only_the_healthy_count_as_normal(tmp_path):
    people = ["2023022217141", "2023022218451", "2023022412001", "2023042619451"]
    for device in ("RRinervasO", "ThinklabsO"):
        (folder := tmp_path / "Database" / f"Dataset {device}" / "12").mkdir(parents=True)
        for person in people:
            (folder / f"{person}.wav").touch()
    records = load_public(tmp_path, "rrujo")
    assert len(records) == 7, "one Thinklabs file is known to be misfiled"
    assert len({(record.patient, record.side) for record in records}) == 4
    assert {record.patient for record in records if record.label != "normal"} == {"rrujo/2023042619451"}
    assert {(record.device, rrujo.paced_rate(record)) for record in records} == {("ESP32", 12), ("Thinklabs", 12)}
