"""The manual's links lead somewhere, and its reference tables leave nothing out."""

import dataclasses
import re
from pathlib import Path

import pytest

import runtime_py
from runtime_py.cli.command import run
from training.evaluation.arguments import parse_arguments
from training.tasks.windows.settings import Settings

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.S | re.M)


def links(page):
    """Each as a path and an anchor, less those to other sites."""
    targets = (target.partition("#") for target in re.findall(r"\]\(([^):\s]+)\)", prose(page)))
    return [((page.parent / path).resolve() if path else page.resolve(), anchor) for path, _, anchor in targets]


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def as_code(page):
    return set(re.findall(r"`([\w-]+)", prose(ROOT / "docs" / page)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_their_anchors_resolve(page):
    assert [path for path, _ in links(page) if not path.exists()] == []
    assert [(path.name, anchor) for path, anchor in links(page) if anchor and anchor not in anchors(path)] == []


def test_every_page_and_picture_is_linked_from_another_page():
    linked = {path for page in PAGES for path, _ in links(page) if path != page.resolve()}
    files = {path.resolve() for path in (ROOT / "docs").rglob("*") if path.suffix in (".md", ".png", ".svg")}
    assert files - linked == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_repositorys_paths_that_a_page_names_exist(page):
    named = re.findall(r"`((?:runtime_py|training|export|web|benchmarks|tests|docs)/[\w./-]*)`", prose(page))
    assert [path for path in named if not (ROOT / path).exists() and "node_modules" not in path] == []


@pytest.mark.parametrize(
    ("command", "known", "page"), [(run, "--intervals", "usage.md"), (parse_arguments, "--calibrate", "evaluation.md")]
)
def test_every_option_of_a_command_is_described(capsys, command, known, page):
    with pytest.raises(SystemExit):
        command(["--help"])
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    assert known in options
    assert options - as_code(page) == set()


def test_every_field_of_a_result_is_described():
    fields = runtime_py.Result("a.wav", "error", runtime_py.load().card).to_dict()
    assert fields.keys() - as_code("usage.md") == set()


def test_every_setting_of_a_windows_recipe_is_described():
    settings = {field.name for table in dataclasses.fields(Settings) for field in dataclasses.fields(table.type)}
    assert settings - as_code("training.md") == set()
