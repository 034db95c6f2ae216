import pytest

from tests.app.serving import serving
from tests.helpers import need
from tools.browser import Tab, new_context
from tools.bundle import AXE


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "studies").mkdir()
    return tmp_path / "studies"


@pytest.fixture
def app(folder):
    with serving(folder) as caller:
        yield caller


class AuditedTab(Tab):
    def audit(self):
        """axe-core finds no serious fault in what is shown, and nothing overflows the window."""
        self.settle()
        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE.read_text("utf-8"))
        found = self.page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        serious = [fault for fault in found if fault["impact"] in ("serious", "critical")]
        assert [(fault["id"], fault["nodes"][0]["html"]) for fault in serious] == []
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture
def open_tab(browser):
    """Each tab is in a browser of its own, and any message in its console fails the test."""
    need(AXE.exists(), "axe-core, which `make browser` fetches,")
    tabs = []

    def open_tab(address, **options):
        tabs.append(AuditedTab(new_context(browser, reduced_motion="reduce", **options), address))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.context.close()
    assert [message for tab in tabs for message in tab.trouble] == []
