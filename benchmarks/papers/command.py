"""`python -m benchmarks papers`."""

import os
import sys
from pathlib import Path

from benchmarks._command import Parser
from benchmarks.papers import results, table
from training.errors import TrainingError
from training.recipe import bundled_recipes, load_recipe, parse_override
from training.report import show

_HOW_TO_MEASURE = (
    "These are the saved results; docs/papers.md has the classes, ablations and plots.\n"
    "To measure one again: python -m benchmarks papers rdlinet --data DIR"
)


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks papers`, and return its exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    data = options.data or (os.environ.get("LAENNEC_DATA") if options.recipes else None)
    if (options.recipes or options.set or options.only) and not data:
        parser.error("measuring needs --data DIR, the folder of public recordings")
    if data and not os.path.exists(data):
        parser.error(f"there is no file or folder {data}")
    if not options.out and (options.set or set(options.recipes) - set(bundled_recipes())):
        parser.error(f"name bundled recipes ({', '.join(bundled_recipes())}); your own, or --set, need --out DIR")
    if not options.out and data and _is_own(Path(data)):
        parser.error("your own data needs --out DIR, or its results would replace the published ones")
    measured = _measure(options.recipes, options.set, Path(data), options.out, options.only) if data else []
    saved = results.load_all(_results_in(options.out))
    if options.rewrite:
        _write_page(options.out)
    show((table.details(measured[0]) + "\n" if len(measured) == 1 else "") + table.summary(measured or saved))
    if not data:
        print(_HOW_TO_MEASURE, file=sys.stderr)
    return 0


def _parser() -> Parser:
    parser = Parser("papers", "Audit the papers' models. With no arguments, show the saved results.")
    parser.add_argument("recipes", nargs="*", metavar="RECIPE", help="default with --data: every paper's recipe")
    parser.add_argument("--data", help="the public sets (with a RECIPE, $LAENNEC_DATA will do), or your own data")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="change the recipes")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write here, and leave the repository's results alone")
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        metavar="PART",
        help="measure only `calibration`, or the variant of this title, and keep the rest of the saved audit",
    )
    parser.add_argument("--rewrite", action="store_true", help="write the page's tables again from the saved results")
    return parser


def _is_own(data: Path) -> bool:
    from training.data.own.loader import is_own_data

    return is_own_data(data)


def _measure(
    names: list[str], overrides: list[str], data: Path, out: Path | None, parts: list[str]
) -> list[results.Result]:
    from benchmarks.papers.audit import audit, audit_parts

    if any(parse_override(override)[0] == "schedule.steps" for override in overrides):
        overrides = [*overrides, "schedule.own_data_steps=0"]  # The user's number holds on any data.
    measured = []
    for name in names or [name for name in bundled_recipes() if "paper" in load_recipe(name)]:
        recipe = load_recipe(name, overrides)
        if recipe["task"] != "windows":
            raise TrainingError(f"{name} is not a `windows` recipe; `python -m benchmarks accuracy` measures `sounds`")
        plot = (out or table.PAGE.parent) / table.plot_path(recipe["name"])
        if parts:
            measured.append(audit_parts(recipe, data, results.load(recipe["name"], _results_in(out)), parts))
        else:
            measured.append(audit(recipe, data, plot))
        # After each model, since a run of them all takes hours and may be cut short.
        results.save(measured[-1], _results_in(out))
        _write_page(out)
    return measured


def _write_page(out: Path | None) -> None:
    table.write_page(out / "papers.md" if out else table.PAGE, results.load_all(_results_in(out)), bool(out))


def _results_in(out: Path | None) -> Path:
    return out / "results" if out else results.FOLDER
