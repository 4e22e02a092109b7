"""Each route, from the other tool's file to its answers on files that the compiler did not see."""

import pytest

import runtime_py
from tests.export.foreign.routes import CLASSES, CLASSIFIERS, ROUTES, recordings, route
from tests.web.harness import Host, Visitor, built_site, chromium

each_route = pytest.mark.parametrize("name", ROUTES)


def expected_scores(name, file):
    return pytest.approx(dict(zip(CLASSES, route(name).authors(file), strict=True)), abs=0.01)


@each_route
def test_the_runtime_gives_the_authors_scores(name):
    _, compiled, report, _ = route(name)
    model = runtime_py.load(compiled)
    for file in recordings()[18:]:
        result = model.classify(file)
        assert (result.scores, result.warnings) == (expected_scores(name, file), ())
    assert (report.precision == "float32") == (name in CLASSIFIERS)
    assert report.parameters > 0 and report.warnings == ()
    assert ("against Keras" if name == "keras" else "against the original ONNX graph") in str(report)


@pytest.fixture(scope="module")
def visitor():
    with chromium() as browser, Host(built_site()) as host, Visitor(browser, host.url) as visitor:
        visitor.wait_until_ready()
        yield visitor


@each_route
def test_chromium_gives_the_authors_scores(name, visitor):
    visitor.start_again()
    visitor.open_own_model(route(name).compiled.read_bytes())
    file = recordings()[-1]
    result = visitor.analyse(file.name, file.read_bytes())
    assert (result["model"]["name"], result["scores"]) == (name, expected_scores(name, file))
    assert visitor.errors == []
