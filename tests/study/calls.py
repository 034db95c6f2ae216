"""The calls that made the samples ``call-*.json``. Every release must resume them.

To add a release's samples, run this file under that release, in the folder ``samples``.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import s3stats as s3


def factors():
    """The midpoint of the dose is one that releases round differently."""
    first = [s3.Factor("dose", 0.125, 1 / 3), s3.Factor("supplier", levels=("A", "B"))]
    return [*first, *(s3.Factor(f"f{j}", 0, 10) for j in range(6))]


def lab(runs):
    wobble = 0.3 * np.sin(runs[[f"f{j}" for j in range(6)]].to_numpy() @ np.arange(1, 7) ** 0.5)
    return (20 + 2 * runs["f1"] + 6 * (runs["supplier"] == "B") + wobble).round(3)


def listed():
    rows = pd.DataFrame({f"f{j}": np.arange(60) * (j + 1) % 11.0 for j in range(6)})
    rows = rows.assign(f0=np.arange(60) / 6, supplier=["A", "B"] * 30)
    table = rows.assign(item=[f"{i:03}" for i in range(60)])
    return s3.BayesS3(list(rows), rounds=[8, 4], candidates=table)


# By name: the first format that has it, and the call.
CALLS = {
    "s3": (1, lambda: s3.S3(factors())),
    "bayes": (1, lambda: s3.BayesS3(factors(), budget=14, rounds=2)),
    "listed": (3, listed),
}


def make_outcomes_sample(path):
    """A round that has every kind of result, from format 3 on."""
    described = [*factors()[:2], s3.Factor("humidity", 20, 80, measured=True)]
    responses = ["y", s3.Response("germ", "limit", low=0.5, kind="binary", trials="sown")]
    study = s3.BayesS3(described, rounds=[8, 4], response=responses).start(path, seed=1)
    cells = {"y": ["<2", "51; 53", "failed", "lost", 7], "germ": [3, "4; 6", None, None, "failed"]}
    study.tell(study.ask()[:5].assign(**cells, sown=10, humidity=[30, 95, None, None, 40]))


def make_samples():
    s3.S3(4).start("probe.json")
    version = json.loads(Path("probe.json").read_text(encoding="utf-8"))["version"]
    for name, (first, call) in CALLS.items():
        if first <= version:
            half, whole = (f"call-v{version}-{name}-{part}.json" for part in ("half", "finished"))
            study = call().start(half, seed=1)
            study.tell(study.ask().assign(y=lab))
            study.tell(study.ask().assign(y=lab)[:1])
            call().fit(lab, seed=1, path=shutil.copy(half, whole))
    if version >= 3:
        make_outcomes_sample(f"outcomes-v{version}.json")
    for leftover in (Path("probe.json"), *Path().glob("*.lock")):
        leftover.unlink()


if __name__ == "__main__":
    make_samples()
