import re

import pytest

from training.errors import TrainingError
from training.recipe import bundled_recipes, load_recipe, with_changes
from training.tasks.windows.settings import read_settings


@pytest.mark.parametrize("name", bundled_recipes())
def test_bundled_recipes_and_their_ablations_are_valid(name):
    recipe = load_recipe(name)
    assert recipe["name"] == name
    if recipe["task"] == "windows":
        for changes in read_settings(recipe).audit.ablations.values():
            read_settings(with_changes(recipe, {key: value for key, value in changes.items() if key != "claim"}))


def test_overrides_are_toml_values_or_else_text():
    recipe = load_recipe("own", ["schedule.steps=7", "data.fit = zeros", "data.labels=['a', 'b=c']", "card.title=A b"])
    settings = read_settings(recipe)
    assert (settings.schedule.steps, settings.data.fit) == (7, "zeros")
    assert (settings.data.labels, settings.card.title) == (("a", "b=c"), "A b")


@pytest.mark.parametrize("spelling", ["false", "False"])
def test_false_is_never_taken_for_text(spelling):
    assert load_recipe("gammatone", [f"network.pretrained={spelling}"])["network"]["pretrained"] is False


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_recipe_extends_another(tmp_path, encoding):
    (tmp_path / "base.toml").write_text('extends = "own"\n[schedule]\nsteps = 5\n')
    text = 'extends = "base.toml"\r\nname = "mine"\r\n[network]\r\nkind = "rdlinet"\r\n'
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    recipe = load_recipe(tmp_path / "mine.toml")
    assert recipe["name"] == "mine"
    assert recipe["schedule"] == load_recipe("own")["schedule"] | {"steps": 5}
    assert recipe["network"] == {"kind": "rdlinet"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "mine.toml"', "extends itself"),
        ('extends = "nothing"', "not a file or a bundled recipe"),
        ('name = "x"', "has no `task`"),
        ("name = ", "can't be read as a TOML recipe"),
        ('extends = "own"\n[card]\ntitle = 2024-01-01', "holds a date"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(TrainingError, match=message):
        load_recipe(tmp_path / "mine.toml")


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("schedule.step=3", "did you mean `steps`"),
        ("shedule.steps=3", "did you mean `schedule`"),
        ("schedule.steps=many", "must be a whole number"),
        ("schedule.steps=true", "must be a whole number"),
        ("schedule.steps=-1", "must not be negative"),
        ("schedule.balanced=2", "from 0 to 1"),
        ("schedule=3", "must be a table"),
        ("schedule={}", "no `steps` under [schedule]"),
        ("data.fit=stretch", "one of repeat, zeros, any"),
        ("data.hop_s=0", "data.hop_s"),
        ("augment.stretch=[1]", "a list of 2"),
        ("augment.stretch=[1.2, 0.8]", "[low, high]"),
        ("name=../elsewhere", "only letters"),
        ("name.first=a", "not a table"),
        ("task=os", "one of windows, frames"),
        ("steps", "KEY=VALUE"),
        ("steps=3", "be set as schedule.steps"),
        ("card.min_duration_s=200", "at most 120"),
        ("data.breaths_s=[1000, 5000]", "120 at most"),
        ("data.labels=['', 'a']", "no empty label"),
    ],
)
def test_a_bad_setting_is_named(override, message):
    with pytest.raises(TrainingError, match=re.escape(message)):
        read_settings(load_recipe("own", [override]))
