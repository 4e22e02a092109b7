import json
import zipfile

import pytest
from praatio import textgrid

import runtime_py
from runtime_py.labels.writing import SUFFIXES
from tests.runtime_py.labels.test_writing import FOUND
from tests.training.clinic import write_hum
from training.data.own.loader import has_patients, is_own_data, load_own, own_labels
from training.errors import TrainingError

EVENTS = [{"start": "250", "end": "1000", "type": "Normal"}, {"start": 1000, "end": 1500, "type": "Rhonchi"}]
SPRSOUND = json.dumps({"record_annotation": "CAS", "event_annotation": EVENTS})
AUDACITY = "0.25\t1\tnormal\n1\t1.5\tWheeze\n"
RAVEN = "Selection\tView\tBegin Time (s)\tEnd Time (s)\tAnnotation\n" + "".join(
    f"1\t{view}\t0.25\t1\tnormal\n2\t{view}\t1\t1.5\twheeze\n" for view in ("Waveform 1", "Spectrogram 1")
)
EXPECTED = [(0.25, 1, "normal"), (1, 1.5, "wheeze")]


def stretches(record):
    return [(one.start_s, one.end_s, one.label) for one in record.intervals]


def lay_out(folder, files, seconds=2.0):
    for seed, (name, content) in enumerate(files.items()):
        if name.endswith(".wav"):
            write_hum(folder / name, seed=seed, seconds=seconds)
        else:
            (folder / name).write_text(content, "utf-8")
    return folder


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", AUDACITY),
        ("A.wav.TXT", AUDACITY),
        ("a.Table.1.selections.txt", RAVEN),
        ("a.json", SPRSOUND),
        ("a_label.txt", "I 00:00:00.250 00:00:01.520\nStridor 00:00:01.000 00:00:01.500\n"),
        ("a.csv", "start;end;label\n0,25;1;normal\n1;1,5;wheeze\n"),
        ("a.txt", "0.25 1 0 0\n1 1.5 0 1\n"),
    ],
    ids=lambda value: value[:12],
)
def test_labels_beside_a_recording_are_read(tmp_path, name, content, capsys):
    lay_out(tmp_path, {"a.wav": "", "b.wav": "", name: content, "a.tsv": "notes on the patient"})
    assert is_own_data(tmp_path)
    [record] = load_own(tmp_path)
    assert stretches(record) == EXPECTED
    assert not has_patients([record.patient])
    assert "no label file and are left out, such as b.wav" in capsys.readouterr().err


def test_a_users_own_classes_come_from_a_textgrid_and_folders_are_patients(tmp_path):
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier("sounds", [(0.25, 1, "rub"), (1, 1.5, "squawk")], 0, 2))
    for patient in ("p1", "p2"):
        write_hum(tmp_path / patient / "a.wav", seed=int(patient[1]))
        grid.save(str(tmp_path / patient / "a.TextGrid"), "short_textgrid", includeBlankSpaces=True)
    records = load_own(tmp_path)
    assert [record.patient for record in records] == ["own/p1", "own/p2"]
    assert stretches(records[1]) == [(0.25, 1, "rub"), (1, 1.5, "squawk")]
    assert own_labels(tmp_path) == {"rub", "squawk"}


def test_class_folders_stay_classes_and_say_so(tmp_path, capsys):
    lay_out(tmp_path, {"dry/a.wav": "", "dry/a.txt": AUDACITY, "wet/a.wav": "", "wet/a.txt": AUDACITY})
    assert [(record.label, record.intervals) for record in load_own(tmp_path)] == [("dry", ()), ("wet", ())]
    assert "label files in them are not used" in capsys.readouterr().err


def test_sprsounds_files_outside_its_layout_keep_their_patients_and_finer_names(tmp_path):
    poor = json.dumps({"record_annotation": "Poor Quality", "event_annotation": []})
    files = {"7_1.5_0_p1_1.wav": "", "7_1.5_0_p1_1.json": SPRSOUND, "8_2_0_p1_2.wav": "", "8_2_0_p1_2.json": poor}
    folder = lay_out(tmp_path / "mine", files)
    assert is_own_data(folder)
    [record] = load_own(folder)
    assert (record.patient, record.label, record.intervals[1].detail) == ("own/7", "wheeze", "rhonchi")


def test_a_manifest_gives_the_patients_for_label_files(tmp_path):
    manifest = "path,patient,label,label file\na.wav,1,,\nb.wav,2,,other.txt\nc.wav,3,crackle,\nd.wav,4,other.txt,\n"
    files = dict.fromkeys(["a.wav", "b.wav", "c.wav", "d.wav"], "") | {"a.txt": AUDACITY, "other.txt": RAVEN}
    records = load_own(lay_out(tmp_path, files | {"manifest.csv": manifest}))
    assert [stretches(record) for record in records] == [EXPECTED, EXPECTED, [], EXPECTED]
    [record] = load_own(lay_out(tmp_path, {"manifest.csv": "path,patient\na.wav,1\n"}))
    assert (record.patient, stretches(record)) == ("own/1", EXPECTED)


def test_a_raven_table_of_several_recordings_is_a_manifest(tmp_path):
    table = "Begin Time (s)\tEnd Time (s)\tBegin File\tFile Offset (s)\tAnnotation\n"
    table += "0.5\t1\ta.wav\t0.5\trub\n2.25\t3\tb.wav\t0.25\tclear\n"
    records = load_own(lay_out(tmp_path, {"a.wav": "", "b.wav": "", "all.txt": table}) / "all.txt")
    assert [stretches(record) for record in records] == [[(0.5, 1, "rub")], [(0.25, 1, "clear")]]


@pytest.mark.parametrize("form", SUFFIXES)
def test_the_findings_that_we_write_can_be_trained_on(tmp_path, form):
    lay_out(tmp_path, {"a.wav": "", f"a{SUFFIXES[form]}": runtime_py.label_text(FOUND, form)}, seconds=9)
    assert stretches(load_own(tmp_path)[0]) == [
        (0, 2, "normal"),
        (2.5, 3, "wheeze"),
        (3, 4, "both"),
        (4, 4.5, "crackle"),
        (5, 7, "normal"),
    ]


def test_every_fault_of_a_label_file_is_named(tmp_path):
    files = dict.fromkeys(["a.wav", "b.wav", "c.wav", "d.wav", "e.wav"], "")
    files |= {"a.txt": AUDACITY, "a.json": SPRSOUND, "b.txt": "0.5\t1\t\n", "c.txt": "0.5\t9\tx\n", "d.txt": "1\t1\tx"}
    with pytest.raises(TrainingError) as raised:
        load_own(lay_out(tmp_path, files | {"e.csv": "file,start,end,label\nz.wav,0,1,x\n"}))
    for named in (
        "a.json and a.txt both label a.wav",
        "Line 1 of b.txt has no label",
        "Line 1 of c.txt: ends at 9 s",
        "Line 1 of d.txt has no length",
        "e.csv holds intervals for other recordings",
    ):
        assert named in str(raised.value)


@pytest.mark.parametrize("top", ["", "ward/"])
def test_a_zip_with_a_manifest_is_read_as_it_is(tmp_path, top):
    header = "\ufeffpath,patient,label,start,end,site,review\n"

    def zipped(manifest, name="audio/1/01-a.wav"):
        with zipfile.ZipFile(tmp_path / "shared.zip", "w") as archive:
            archive.writestr(top + "manifest.csv", manifest)
            archive.writestr(top + name, write_hum(tmp_path / "a.wav").read_bytes())
        return tmp_path / "shared.zip"

    [record] = load_own(zipped(header + "audio/1/01-a.wav,p1,wheeze,0.5,1,left,agreed\n"))
    assert (record.patient, stretches(record)) == ("own/p1", [(0.5, 1, "wheeze")])
    with pytest.raises(TrainingError, match="nothing in it was reviewed"):
        load_own(zipped(header))
    with pytest.raises(TrainingError, match="outside its folder"):
        load_own(zipped(header, "../a.wav"))
    (tmp_path / "shared.zip").write_bytes((tmp_path / "shared.zip").read_bytes()[:-99])
    with pytest.raises(TrainingError, match="damaged, cut short"):
        load_own(tmp_path / "shared.zip")
