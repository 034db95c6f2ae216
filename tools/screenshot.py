"""Redraw the README's picture of the profiler: python -m tools.screenshot"""

import os
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from tools.pages import ROOT, run_page

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        os.chdir(folder)
        run_page((ROOT / "README.md").read_text("utf-8"), folder)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        page.goto(Path("report.html").resolve().as_uri())
        page.locator(".profiler").screenshot(path=ROOT / "docs" / "figures" / "profiler.png")
