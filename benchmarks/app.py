"""How long the app's screens take to open: python -m benchmarks.app [--large]

A screen is open when all of it is drawn and nothing on it is still loading. Each is opened once
first, so that the fit is made. The yardstick is the time that Python takes to import numpy and
pandas, measured in the same turn.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import s3stats as s3
from benchmarks.common import print_table
from tools.browser import Tab, chromium, new_context, running_app

TURNS = 7
SCREENS = ("Studies", "Define", "Runs", "Results", "Learn", "Explore", "Confirm")
_OPEN = """async (hash) => {
  const start = performance.now();
  await new Promise((moved) => {
    addEventListener("hashchange", moved, { once: true });
    location.hash = hash;
  });
  do await new Promise(requestAnimationFrame);
  while (document.querySelector("[aria-busy=true]"));
  await new Promise((painted) => setTimeout(painted));
  return (performance.now() - start) / 1000;
}"""


def coating(path):
    """14 factors, 3 responses and 50 runs, with confirmation runs waiting."""
    factors = [
        s3.Factor("resin", 30, 70, unit="%", step=1),
        s3.Factor("pigment", 10, 40, unit="%", step=1),
        s3.Factor("solvent", 10, 40, unit="%", step=1),
        s3.Factor("additive", levels=("none", "wax", "silica", "PTFE")),
        s3.Factor("oven", 120, 180, unit="°C", step=5, hard=True),
        s3.Factor("cure", 10, 60, unit="min"),
        s3.Factor("catalyst", 0.01, 1, scale="log"),
        *(s3.Factor(f"other {j}", 0, 10) for j in range(1, 8)),
    ]
    responses = [
        s3.Response("hardness", low=65, high=95),
        s3.Response("gloss", low=50, high=85),
        s3.Response("VOC", "limit", high=120),
    ]
    rng = np.random.default_rng(0)

    def lab(runs):
        noise, heat = rng.normal(size=(3, len(runs))), (runs["oven"] - 160) / 30
        filled = 7 * (runs["additive"] == "silica")
        return {
            "hardness": 50 + 0.45 * runs["resin"] - 6 * heat**2 + filled + noise[0],
            "gloss": 98 - runs["pigment"] - 12 * (np.log10(runs["catalyst"]) + 1) ** 2 + noise[1],
            "VOC": 9 * runs["solvent"] * np.exp(-runs["cure"] / 70) + 3 * noise[2],
        }

    blend = s3.Mixture(["resin", "pigment", "solvent"], 100)
    s3.BayesS3(factors, 50, response=responses, constraints=[blend]).fit(lab, seed=1, path=path)
    s3.Study.open(path).confirm()


def large(path):
    """200 factors and 500 runs, with confirmation runs waiting."""
    rng, names = np.random.default_rng(0), [f"x{j}" for j in range(1, 201)]
    runs = pd.DataFrame(rng.uniform(-1, 1, (500, 200)).round(2), columns=names)
    runs["y"] = runs[names[:8]] @ np.arange(1, 9) - 4 * runs["x1"] ** 2 + rng.normal(size=500)
    s3.BayesS3(200).analyse(runs, seed=1, path=path)
    s3.Study.open(path).confirm()


def importing():
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import numpy, pandas"], check=True)
    return time.perf_counter() - start


def one_turn(tab):
    places = {screen: f"screen={screen.lower()}&study=trial.json" for screen in SCREENS}
    seconds = {screen: tab.page.evaluate(_OPEN, place) for screen, place in places.items()}
    return seconds | {"import numpy, pandas": importing()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (large if "--large" in sys.argv else coating)(Path(folder, "trial.json"))
        with running_app(folder) as address, sync_playwright() as playwright:
            tab = Tab(new_context(playwright.chromium.launch(executable_path=chromium())), address)
            first, *turns = (one_turn(tab) for _ in range(TURNS + 1))
    times = pd.DataFrame(turns)
    ratios = times.div(times["import numpy, pandas"], axis=0)
    print_table(
        [
            {
                "Screen": name,
                "First time (s)": f"{first[name]:.2f}",
                "Then (s)": f"{times[name].median():.2f}",
                "Against the import": f"{ratios[name].median():.2f}",
            }
            for name in times
        ]
    )
