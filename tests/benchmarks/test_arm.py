"""The tests under emulation need LAENNEC_AARCH64, a folder in which Python for aarch64 is then set up."""

import json
import math
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import runtime_py
from benchmarks.__main__ import main
from benchmarks._markdown import marks, write_section
from benchmarks.arm import board, command, counts, tables, workload
from benchmarks.arm.emulator import Emulator
from runtime_py.model.bundled import DEFAULT_MODEL, bundled_models

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def emulator():
    if not (folder := os.environ.get("LAENNEC_AARCH64")) or board.is_arm():
        pytest.skip("on x86 Debian, set LAENNEC_AARCH64 to a folder for an emulated system")
    return Emulator(Path(folder))


def test_on_an_emulated_pi_4_the_default_model_agrees_and_rdlinet_is_light(emulator):
    default, rdlinet = records = counts.count(emulator, [DEFAULT_MODEL, "rdlinet"], ["cortex-a72"])
    assert counts.faults(records) == []
    assert default["difference"]["cortex-a72"] < 1e-3
    assert 1e6 < rdlinet["instructions"]["cortex-a72"] < 30e6


COUNT_A_LOOP = """
import ctypes, mmap, struct
from benchmarks.arm.workload import instructions
page = mmap.mmap(-1, 4096, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC)
# nop; subs x0, x0, 1; b.ne to the nop; ret
page.write(struct.pack("<4I", 0xD503201F, 0xF1000400, 0x54FFFFC1, 0xD65F03C0))
loop = ctypes.CFUNCTYPE(None, ctypes.c_uint64)(ctypes.addressof(ctypes.c_char.from_buffer(page)))
before = instructions()
loop(100_000_000)
print(instructions() - before)
"""


def test_the_plugin_counts_a_loop_of_known_length(emulator):
    assert int(emulator.python("cortex-a53", "-c", COUNT_A_LOOP)) == pytest.approx(300e6, rel=1e-3)


def test_on_arm_the_command_checks_the_known_answer_and_times_with_only_the_plain_install(emulator):
    text = emulator.python("cortex-a76", "-m", "benchmarks", "arm", "--model", "rdlinet")
    assert "`rdlinet`" in text
    assert "Linux aarch64" in text


def test_the_command_imports_nothing_beyond_the_plain_install():
    code = (
        "import sys; before = set(sys.modules); import benchmarks.__main__, benchmarks.arm; "
        "print(*{name.partition('.')[0] for name in sys.modules.keys() - before} - sys.stdlib_module_names)"
    )
    found = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert {"benchmarks"} < set(found.split()) <= {"benchmarks", "runtime_py", "training", "numpy", "onnxruntime"}


def test_a_board_that_computes_wrongly_is_not_timed(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    content = Path(bundled_models()["rdlinet"]).read_bytes()
    assert content.count(b'"seed":0') == 1
    (tmp_path / "wrong.onnx").write_bytes(content.replace(b'"seed":0', b'"seed":7'))
    assert main(["arm", "--model", str(tmp_path / "wrong.onnx")]) == 1
    output = capsys.readouterr()
    assert "fails its self-test" in output.err
    assert output.out == ""


@pytest.mark.parametrize(
    ("labels", "scores", "expected"),
    [
        (["a"], [0.999999, 1e-6], 0),
        (["a"], [0.999999, 2e-6], 0.5),
        (["b"], [0.999999, 1e-6], math.inf),
        (["a"], [], math.inf),
    ],
)
def test_a_score_near_zero_must_agree_too(labels, scores, expected):
    here = {"labels": ["a"], "scores": [0.999999, 1e-6]}
    assert counts.difference(here, {"labels": labels, "scores": scores}, "int8-weights") == expected


@pytest.fixture
def pretend(monkeypatch, tmp_path):
    """A copy of the page and the results, and an emulator that gives this machine's answers, times a factor."""
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    page = Path(shutil.copy(command.PAGE, tmp_path))
    monkeypatch.setattr(command, "write_section", lambda _, name, text: write_section(page, name, text))
    monkeypatch.setattr(tables, "RESULTS", Path(shutil.copytree(tables.RESULTS, tmp_path / "results")))

    class Pretend:
        version, factor, written = "0", 1, page

        def python(self, processor, *arguments):
            model = runtime_py.load(arguments[-1])
            answer = workload.answer(workload.classification(model)())
            answer["scores"][-1] *= self.factor
            return json.dumps({arguments[-1]: {"instructions": 123_400_000, **answer}})

    monkeypatch.setattr(command, "Emulator", lambda _: Pretend())
    return Pretend


def rows(page):
    return {line.split()[1]: line.split() for line in section(page, "counts").splitlines() if line.startswith("| `")}


def section(page, name):
    begin, end = marks(name)
    return page.read_text(encoding="utf-8").partition(begin)[2].partition(end)[0].strip()


def test_one_model_is_written_without_touching_the_others(pretend):
    before = rows(pretend.written)
    assert main(["arm", "--model", "rdlinet", "--write"]) == 0
    after = rows(pretend.written)
    assert [name for name in before if before[name] != after[name]] == ["`rdlinet`"]
    assert "0.082" in section(pretend.written, "pi")


def test_a_disagreement_fails_and_writes_nothing(pretend, capsys):
    pretend.factor, before = 1.1, pretend.written.read_bytes()
    assert main(["arm", "--model", "rdlinet", "--write"]) == 1
    assert "rdlinet on cortex-a72 gives scores that differ by 9.1% from x86_64" in capsys.readouterr().err
    assert pretend.written.read_bytes() == before


def test_missing_tools_are_named(monkeypatch, capsys):
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setenv("PATH", "")
    assert main(["arm"]) == 1
    assert "qemu-user, gcc" in capsys.readouterr().err


def test_the_page_shows_the_counts_of_the_files_that_are_bundled():
    records = tables.saved()
    measured = {record["name"]: record["sha256"] for record in records}
    stale = [name for name in bundled_models() if measured.get(name) != counts.digest(name)]
    assert not stale, f"run: python -m benchmarks arm --write --model {' '.join(stale)}"
    assert section(command.PAGE, "counts") == tables.counts_table(records).strip()
    assert section(command.PAGE, "pi") == tables.pi_table(records).strip()
