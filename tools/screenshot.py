"""Redraw the pictures of the app and of the profiler in docs/figures: python -m tools.screenshot"""

import os
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tools.browser import Tab, chromium, new_context, running_app
from tools.pages import ROOT, run_page

FIGURES = ROOT / "docs" / "figures"


def picture_profiler(browser):
    """Of the README's example."""
    run_page((ROOT / "README.md").read_text("utf-8"), ".")
    page = browser.new_page(viewport={"width": 1100, "height": 900})
    page.goto(Path("report.html").resolve().as_uri())
    page.wait_for_selector(".matrix[aria-busy=false]")
    page.locator(".profiler").screenshot(path=FIGURES / "profiler.png")


def picture_app(tab):
    """The worked example of a coating, from its first runs to the verdict."""

    def picture(screen):
        tab.page.evaluate("document.querySelector('#notices').replaceChildren(); scrollTo(0, 0)")
        tab.page.mouse.move(0, 0)
        tab.page.screenshot(path=FIGURES / f"app-{screen}.png")

    tab.page.get_by_text("Studies are saved as files").evaluate("hint => hint.remove()")
    picture("studies")
    tab.press("Try it: Coating")
    tab.fill("Batch size", "250")
    picture("runs")
    tab.open("Define")
    picture("define")
    tab.open("Results")
    tab.press("Run the simulated lab")
    picture("results")
    tab.record()
    tab.simulate_rounds(2, 3)
    picture("learn")
    tab.open("Explore")
    picture("explore")
    tab.open("Confirm")
    tab.press("Get confirmation runs")
    tab.press("Run the simulated lab")
    tab.record()
    picture("confirm")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.chdir(folder)
        browser = playwright.chromium.launch(executable_path=chromium())
        with running_app(folder) as address:
            picture_app(Tab(new_context(browser), address))
        picture_profiler(browser)
