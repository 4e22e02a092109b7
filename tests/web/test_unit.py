"""The JavaScript's own unit tests, so that pytest alone runs every test."""

import re
import subprocess
from pathlib import Path

from tests.web.harness import program


def test_the_javascript_passes_its_unit_tests():
    command = [program("node"), "--test", "--test-reporter=tap"]
    done = subprocess.run(command, cwd=Path(__file__).parent / "unit", capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(re.search(r"^# pass (\d+)", done.stdout, re.M)[1]) > 0
