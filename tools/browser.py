"""Running the app, and driving it in Chromium: for its tests, its benchmark and its pictures."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

LONG = 300_000  # Milliseconds. The first fit may have to compile its kernels.
SIZE = {"width": 1280, "height": 720}


def chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def running_app(folder, port=0):
    """Gives the address that the command prints."""
    command = [sys.executable, "-m", "s3stats", "app", folder, "--no-browser", "--port", str(port)]
    path = {"PYTHONPATH": str(Path(__file__).resolve().parent.parent)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | path) as app:
        try:
            yield app.stdout.readline().strip()
        finally:
            app.terminate()


class Tab:
    """One tab, worked as a user would. Errors in its console are collected in ``trouble``."""

    def __init__(self, context, address):
        self.page, self.trouble = context.new_page(), []
        self.page.set_default_timeout(LONG)
        self.page.on("pageerror", lambda error: self.trouble.append(str(error)))
        self.page.on("console", lambda message: self.trouble.append(message.text))
        self.page.goto(address)
        self.settle()

    def settle(self):
        busy = self.page.locator("[aria-busy=true], [aria-disabled=true]")
        expect(busy).to_have_count(0, timeout=LONG)

    def shows(self, text, within="body"):
        expect(self.page.locator(within)).to_contain_text(text, timeout=LONG)
        self.settle()

    def press(self, name):
        """A button or a link, in the dialog if one is open."""
        place = self.page.locator("dialog[open]")
        place = place if place.count() else self.page
        control = place.get_by_role("button", name=name, exact=True)
        control.or_(place.get_by_role("link", name=name, exact=True)).first.click()
        self.settle()

    def fill(self, name, text):
        self.cell(name).fill(text)
        self.settle()

    def open(self, screen):
        self.page.locator("#rail a", has_text=screen).click()
        self.shows(screen, "#rail [aria-current]")

    def cell(self, name):
        return self.page.get_by_label(name, exact=True)

    def paste(self, name, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.cell(name).focus()
        self.page.keyboard.press("ControlOrMeta+v")
        self.settle()

    def upload(self, button, file):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files(file)

    def wait_for_dialog(self):
        self.page.wait_for_selector("dialog[open]")

    def download(self, button, path):
        with self.page.expect_download() as started:
            self.press(button)
        started.value.save_as(path)
        return Path(path)

    def record(self):
        self.press("Review and record")
        self.press("Record")
        self.shows("Recorded", "#notices")

    def simulate_rounds(self, *rounds):
        """In a worked example."""
        for number in rounds:
            if number > 1:
                self.open("Runs")
                self.press(f"Plan round {number}")
            self.open("Results")
            self.press("Run the simulated lab")
            self.record()


def new_context(browser, **options):
    allowed = ["clipboard-read", "clipboard-write"]
    return browser.new_context(**{"viewport": SIZE, "permissions": allowed} | options)
