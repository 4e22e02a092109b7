import functools
import gc
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from web import node
from web.errors import BuildError

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
# The tests run side by side, so each keeps to one thread.
for variable in ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# Workers that compile librosa into one cache at once can damage it, and whoever loads it next crashes.
if worker := os.environ.get("PYTEST_XDIST_WORKER"):
    os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parent / "__pycache__" / f"numba-{worker}")
# The libraries under test make millions of objects, which Python would search for garbage over and over.
gc.set_threshold(200_000)

# These start first, so that no worker is left with minutes of work when the others have finished.
LONGEST_FILES = (
    "tests/web/test_visits.py",
    "tests/equivalence/test_bundled.py",
    "tests/test_tutorials.py",
    "tests/training/test_processes.py",
    "tests/web/",
    "tests/equivalence/",
    "tests/vectors/test_page.py",
    "tests/runtime_py/test_package.py",
    "tests/benchmarks/test_arm.py",
)


def pytest_sessionstart(session):
    """Install the page's engines before the workers start, or they would race to do it."""
    if not hasattr(session.config, "workerinput") and not node.is_installed(node.WEB, with_test_tools=True):
        with suppress(BuildError):  # the tests that need them will say why
            node.install(node.WEB, with_test_tools=True)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """No test may read or fill the user's own cache of features and trainings."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LAENNEC_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def one_table_of_operators():
    """PyTorch's exporter would build its table anew for each model, which is half of a small one's export."""
    with pytest.MonkeyPatch.context() as patch:
        if "export.trace.tracing" in sys.modules:
            from torch.onnx._internal.exporter._registration import ONNXRegistry

            patch.setattr(ONNXRegistry, "from_torchlib", staticmethod(functools.cache(ONNXRegistry.from_torchlib)))
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings; tests that use it are skipped without one."""
    folder = os.environ.get("LAENNEC_DATA")
    if not folder:
        pytest.skip("set LAENNEC_DATA to the folder of public recordings")
    assert Path(folder).is_dir(), f"LAENNEC_DATA is not a folder: {folder}"
    return Path(folder).resolve()


def pytest_collection_modifyitems(items):
    starts = (*LONGEST_FILES, "")
    items.sort(key=lambda item: next(turn for turn, start in enumerate(starts) if item.nodeid.startswith(start)))


def pytest_collection_finish():
    gc.freeze()


def pytest_configure(config):
    # Otherwise xdist starts with the files that hold the most tests, which are the quick ones.
    config.option.loadscopereorder = False
    # A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
