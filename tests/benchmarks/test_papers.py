import json
from types import SimpleNamespace

import numpy as np
import pytest
import safetensors
import scipy.special

import training.__main__
from benchmarks import cards
from benchmarks.papers import main, results, table
from benchmarks.papers.calibration import calibration
from benchmarks.papers.class_sizes import weighed_by_class_size
from runtime_py.model.card import Card
from tests.runtime_py.helpers import WINDOWS_CARD
from tests.training.clinic import tiny_options, write_clinic, write_hum
from training.checkpoint import BUNDLED, load_checkpoint
from training.errors import TrainingError
from training.recipe import load_recipe
from training.tasks.windows.figures import Predictions
from training.tasks.windows.settings import read_settings

DIAGNOSES = {"Healthy": (300, 5), "COPD": (900, 70), "Asthma": (1400, 40)}
RECIPE = tiny_options(
    "data.sets=['icbhi']",
    "data.target=diagnosis",
    "data.labels=['healthy', 'copd', 'asthma']",
    "schedule.steps=40",
    "paper={claim=0.99, split='random', other_splits=['official'], test=0.25}",
    "paper.design={'data.max_per_patient'=3}",
    "audit={folds=2, ablation_splits=['paper', 'patients']}",
    "audit.ablations={untrained={'schedule.steps'=0, claim=0.5}, same={}}",
    "audit.ablations.shuffled={'paper.split'='official', 'audit.ablation_splits'=['random']}",
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A synthetic set in ICBHI's layout, whose "originals" have another class's hum."""
    folder = tmp_path_factory.mktemp("audit")
    root, tables = folder / "data" / "icbhi", {"patient_diagnosis": [], "demographic_info": [], "official_split": []}
    for index, diagnosis in enumerate(["Healthy", "COPD"] * 6 + ["Asthma"]):
        patient, (pitch, age) = 101 + index, DIAGNOSES[diagnosis]
        name = f"{patient}_1b1_Al_sc_Meditron"
        write_hum(root / f"{name}.wav", pitch, index, seconds=4).with_suffix(".txt").write_text("0\t2\t0\t0\n")
        if index < 2:
            write_hum(folder / "data" / "icbhi-unfiltered" / f"{name}.wav", 300, index, seconds=4)
        tables["patient_diagnosis"].append(f"{patient}\t{diagnosis}")
        tables["demographic_info"].append(f"{patient}\t{age}")
        tables["official_split"].append(f"{name}\t{'test' if index < 4 else 'train'}")
    for name, rows in tables.items():
        (root / f"{name}.txt").write_text("\n".join(rows))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LAENNEC_CACHE", str(folder / "cache"))
        assert main(["own", "--data", str(folder / "data"), "--out", str(folder / "out"), *RECIPE]) == 0
        yield folder


@pytest.fixture
def result(folder):
    return json.loads((folder / "out" / "results" / "own.json").read_text())


def test_a_lone_patient_is_learned_only_by_leaking(result):
    assert result["paper_splits"]["random"]["classes"]["asthma"]["recall"] == 1
    asthma, copd = (result["patient_wise"]["classes"][name] for name in ("asthma", "copd"))
    assert (asthma["recall"], asthma["patients"], asthma["too_few"]) == (0, 1, True)
    assert (copd["recall"], copd["patients"], copd["too_few"]) == (1, 6, False)
    assert result["paper_splits"]["official"]["patients"] == 4


def test_the_shipped_models_fit_is_of_all_the_examples(result):
    assert result["training_set"]["examples"] >= result["patient_wise"]["examples"]
    assert result["training_set"]["accuracy"] > result["patient_wise"]["accuracy"]["value"]
    assert "% of them right" in table.details(result)


def test_age_gives_the_answer_away_and_the_device_does_not(result):
    scores = {clue: figures["balanced_accuracy"]["value"] for clue, figures in result["no_audio"].items()}
    assert scores == {"majority": 0.3333, "device": 0.3333, "age": 0.6667, "device and age": 0.6667}


def test_a_change_in_the_originals_is_noticed(result):
    assert (result["unfiltered"]["recordings"], result["unfiltered"]["same_label"]) == (2, 0.5)


def test_an_ablation_is_trained_by_its_own_settings(result):
    untrained = result["ablations"]["untrained"]
    assert untrained["claim"] == 0.5
    assert untrained["paper"]["accuracy"]["value"] < result["paper_splits"]["random"]["accuracy"]["value"]


def test_a_variant_that_takes_steps_says_how_well_it_fits_its_training_set(folder, result):
    assert "training_accuracy" not in result["ablations"]["untrained"]
    assert result["ablations"]["same"]["training_accuracy"] == result["curves"]["random"]["training_accuracy"][-1]
    assert "| Patients apart, balanced | Training accuracy at the end |" in (folder / "out" / "papers.md").read_text()


def test_a_variant_can_be_tested_at_random_whatever_the_papers_split(folder, result):
    assert result["ablations"]["shuffled"]["random"] == result["ablations"]["same"]["paper"]
    assert "| Ours, examples at random |" in (folder / "out" / "papers.md").read_text()


def test_the_papers_design_is_tested_beside_the_folds_examples(folder, result):
    assert result["paper_splits"]["random"]["examples"] < result["without_design"]["examples"]
    page = (folder / "out" / "papers.md").read_text()
    assert "examples at random, the paper's design" in page
    assert "examples at random, the folds' examples" in page


@pytest.mark.parametrize(("balance", "first_class"), [(1, [0.9, 0.2, 0.2]), (0.5, [0.75, 1 / 3, 1 / 3])])
def test_each_test_set_is_weighed_by_its_own_training_set(balance, first_class):
    def examples(*targets):
        return [SimpleNamespace(target=target) for target in targets]

    splits = [
        SimpleNamespace(train=examples(*[0] * 9, 1), test=examples(1)),
        SimpleNamespace(train=examples(0, 1, 1, 1, 1), test=examples(0, 0)),
    ]
    undecided = Predictions(examples(1, 0, 0), np.full((3, 2), 0.5))
    assert weighed_by_class_size(undecided, splits, balance).probabilities[:, 0] == pytest.approx(first_class)


def test_balanced_batches_add_a_row_weighed_by_class_size(folder):
    assert "| examples at random, weighed by class size " in (folder / "out" / "papers.md").read_text()


def test_a_weighed_row_follows_the_row_that_it_weighs(result):
    result["patient_wise"]["by_class_size"] = result["paper_splits"]["random"]["by_class_size"]
    names = [line.split("|")[1].strip() for line in table.details(result).splitlines() if line.startswith("| ")]
    for test in ("examples at random", "patients apart"):
        assert names[names.index(f"{test}, weighed by class size") - 1].startswith(test)


def test_every_split_has_a_curve_of_the_same_training(result):
    last_steps = {split: curve["step"][-1] for split, curve in result["curves"].items()}
    assert last_steps == {"random": 40, "official": 40, "folds": 40}


def test_a_finished_model_is_on_the_page_though_the_next_one_fails(result, tmp_path, monkeypatch):
    monkeypatch.setattr("benchmarks.papers.audit.audit", lambda *_: result)
    with pytest.raises(TrainingError, match="not a `windows` recipe"):
        main(["own", "sounds", "--data", str(tmp_path), "--out", str(tmp_path / "out")])
    assert "### own" in (tmp_path / "out" / "papers.md").read_text()


def test_the_page_and_plot_are_written(folder):
    page = (folder / "out" / "papers.md").read_text()
    assert "| 99.0 " in page
    assert "1, too few to test" in page
    assert (folder / "out" / table.plot_path("own")).read_bytes().startswith(b"\x89PNG")


def test_fit_reuses_the_audit_and_carries_its_figure(folder, result, capsys):
    assert (
        training.__main__.main(["fit", "own", "--data", str(folder / "data"), "--out", str(folder / "run"), *RECIPE])
        == 0
    )
    assert "loss" not in capsys.readouterr().err
    card = load_checkpoint(folder / "run").card
    assert card.figures["cross_validation"] == result["patient_wise"]
    assert "asthma had too few patients to test" in card.accuracy


def test_one_part_is_measured_again_and_the_rest_is_kept(folder, result, tmp_path):
    lacking = {key: value for key, value in result.items() if key != "calibration"}
    results.save(
        lacking | {"title": "kept", "ablations": {"same": result["ablations"]["untrained"]}}, tmp_path / "results"
    )
    options = ["own", "--data", str(folder / "data"), "--out", str(tmp_path), *RECIPE]
    assert main([*options, "--only", "calibration", "--only", "untrained"]) == 0
    ablations = dict.fromkeys(["untrained", "same"], result["ablations"]["untrained"])
    assert results.load("own", tmp_path / "results") == result | {"title": "kept", "ablations": ablations}
    with pytest.raises(TrainingError, match="has no part 'curves'"):
        main([*options, "--only", "curves"])


def test_the_temperature_undoes_overconfidence_whatever_the_classes_and_patients_sizes():
    random = np.random.default_rng(0)
    logits = random.normal(size=(6000, 3))
    truth = (logits + random.gumbel(size=logits.shape)).argmax(1)
    sure = scipy.special.softmax(4 * logits, axis=1)
    fitted = calibration(truth, np.arange(6000), sure)
    assert fitted["temperature"] == pytest.approx(4, rel=0.1)
    assert fitted["top_score"] == pytest.approx(fitted["right"], abs=0.02)
    assert fitted["top_score_before"] > 0.8
    rows = np.r_[np.arange(6000), np.flatnonzero(truth == 0), [0] * 5000]
    assert calibration(truth[rows], rows, sure[rows]) == fitted


def test_a_changed_recipe_cannot_replace_the_published_results(tmp_path):
    with pytest.raises(SystemExit, match="2"):
        main(["rdlinet", "--data", str(tmp_path), "--set", "schedule.steps=1"])


def test_a_manifest_is_audited_but_cannot_replace_the_published_results(tmp_path, capsys):
    manifest = str(write_clinic(tmp_path, patients=6))
    with pytest.raises(SystemExit, match="2"):
        main(["rdlinet", "--data", manifest])
    assert "your own data needs --out" in capsys.readouterr().err
    options = tiny_options("schedule.steps=0", "audit.folds=2")
    assert main(["own", "--data", manifest, "--out", str(tmp_path / "out"), *options]) == 0
    assert "Data: your own." in capsys.readouterr().out
    assert results.load_all(tmp_path / "out" / "results")[0]["no_audio"]["age"]["accuracy"]["value"] == 1


def test_an_outside_set_with_none_of_the_labels_is_refused_before_training(folder, tmp_path, capsys):
    write_hum(folder / "data" / "manikin" / "F_N_LUA.wav")
    options = ["--data", str(folder / "data"), "--out", str(tmp_path), *RECIPE, "--set=audit.outside=['manikin']"]
    with pytest.raises(TrainingError, match="manikin has no example of healthy"):
        main(["own", *options])
    assert "fold" not in capsys.readouterr().err


def test_a_newer_result_is_refused(tmp_path):
    (tmp_path / "x.json").write_text('{"format": 2}')
    with pytest.raises(TrainingError, match="update Laennec"):
        results.load_all(tmp_path)


def test_with_no_arguments_it_shows_what_the_page_shows(capsys):
    assert main([]) == 0
    page = table.PAGE.read_text(encoding="utf-8")
    assert capsys.readouterr().out.strip() in page
    assert table.tables(results.load_all(results.FOLDER)) in page
    assert cards.cards_table(results.load_all(results.FOLDER)) in page


def header_of(name):
    with safetensors.safe_open(BUNDLED / f"{name}.safetensors", "pt") as file:
        return json.loads(file.metadata()["laennec"])


@pytest.mark.parametrize("name", [saved["name"] for saved in results.load_all(results.FOLDER)])
def test_todays_recipe_made_the_bundled_model(name):
    header, recipe = header_of(name), load_recipe(name)
    for key in ("data", "front_end", "network", "augment", "schedule"):
        assert header["recipe"].get(key) == recipe.get(key)
    assert read_settings(recipe).card.version == header["card"]["version"]


@pytest.mark.parametrize("saved", results.load_all(results.FOLDER), ids=lambda saved: saved["name"])
def test_a_bundled_model_carries_its_audited_figure_which_beats_chance(saved):
    audited = saved["patient_wise"]
    card = header_of(saved["name"])["card"]
    assert card["figures"]["cross_validation"]["balanced_accuracy"] == audited["balanced_accuracy"]
    assert audited["balanced_accuracy"]["value"] > audited["chance"]
    assert (table.PAGE.parent / table.plot_path(saved["name"])).is_file()


@pytest.mark.parametrize("saved", results.load_all(results.FOLDER), ids=lambda saved: saved["name"])
def test_a_bundled_card_says_what_its_audit_and_the_healthy_adults_show(saved):
    card = Card.from_dict(header_of(saved["name"])["card"])
    assert card == cards.audited(card, saved) == cards.with_false_rate(card, card.figures["healthy_adults"])
    assert card.screen == "sounds"
    # No disease model has beaten a rule that hears nothing.
    assert card.is_demonstration == (card.subject == "disease")
    assert len(set(card.windows.calibration.values())) == ("calibration" in saved)


def test_a_disease_model_is_a_demonstration_until_its_whole_interval_beats_the_best_rule(result):
    rule = result["no_audio"]["age"]["balanced_accuracy"]["value"]
    for low, is_demonstration in ((rule - 0.01, True), (rule + 0.01, False)):
        measured = result | {"patient_wise": {"balanced_accuracy": {"value": 1.0, "low": low}}}
        assert cards.audited(WINDOWS_CARD, measured).is_demonstration == is_demonstration
