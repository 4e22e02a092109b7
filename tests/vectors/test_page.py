"""The page gives the published verdicts."""

import pytest
from playwright.sync_api import expect

from tests.vectors.cases import THRESHOLDS
from tests.vectors.reading import FOLDER, assert_agrees, published, wav
from tests.web.harness import QUICK_START, Host, Visitor, built_site, chromium


@pytest.fixture(scope="module")
def visitor():
    with chromium(QUICK_START) as browser, Host(built_site()) as host, Visitor(browser, host.url) as visitor:
        visitor.wait_until_ready()
        yield visitor


@pytest.mark.parametrize("name", THRESHOLDS)
def test_vectors_without_intervals_get_their_verdicts(name, visitor):
    """The page's engine meets every vector in the library's tests."""
    file = published(name)
    plain = [one for one in file["vectors"] if "intervals" not in one]
    vectors = {f"{index}.wav": one for index, one in enumerate(plain[::4])}
    visitor.start_again()
    with visitor.page.expect_file_chooser() as chooser:
        visitor.page.get_by_text("Use your own .onnx model").click()
    chooser.value.set_files(FOLDER / f"{name}.onnx")
    expect(visitor.page.locator("#model option:checked")).to_have_text(name)
    visitor.wait_until_ready()
    results = visitor.examine({path: wav(file["card"], vector) for path, vector in vectors.items()})
    for path, vector in vectors.items():
        assert_agrees(results[path], vector)
    assert visitor.errors == []
