import shutil

import pytest

from tests.web.harness import PHONE, QUICK_START, SUB_PATH, Host, Visitor, built_site, chromium
from tests.web.pretending import CALENDAR


# Not for the whole session: Playwright runs an event loop in this thread while it is open.
@pytest.fixture(scope="module")
def browser():
    with chromium(QUICK_START) as browser:
        yield browser


@pytest.fixture(scope="module")
def host():
    with Host(built_site()) as host:
        yield host


@pytest.fixture
def own_host(tmp_path):
    with Host(shutil.copytree(built_site(), tmp_path / "site")) as host:
        yield host


@pytest.fixture(scope="module")
def returning_visitor(browser, host):
    with Visitor(browser, host.url, script=CALENDAR, permissions=["clipboard-read", "clipboard-write"]) as visitor:
        visitor.wait_until_ready(offline=True)
        yield visitor


@pytest.fixture
def visitor(returning_visitor, host):
    """A ready, empty page with the default model. It may reach no other host and log no error."""
    visitor = returning_visitor
    visitor.page.evaluate("document.querySelectorAll('dialog').forEach((dialog) => dialog.close())")
    visitor.page.emulate_media(media="screen", color_scheme="light")
    visitor.page.set_viewport_size(PHONE)
    visitor.start_again()
    visitor.choose_model(visitor.page.locator("#model option").first.get_attribute("value"))
    visitor.errors.clear()
    yield visitor
    assert visitor.errors == []
    own = (host.url.replace(SUB_PATH, "/"), "blob:", "data:")
    assert [url for url in visitor.requests if not url.startswith(own)] == []
