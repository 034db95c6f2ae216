"""Worked examples. Each has an invented lab, so that a newcomer can go round the whole loop."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..experiment.constraints import Mixture
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor
from ..experiment.responses import Response
from ..models.sequential import BayesS3

Lab = Callable[[pd.Series, np.random.Generator], dict[str, object]]


@dataclass(frozen=True)
class Example:
    title: str
    story: str
    shows: tuple[str, ...]
    model: Callable[[], BayesS3]
    lab: Lab

    def measure(self, runs: pd.DataFrame, seed: int) -> pd.DataFrame:
        """Results by run. A run gives the same ones however often it is asked for."""
        results = {
            run["run"]: self.lab(run, np.random.default_rng([seed, run["run"]]))
            for _, run in runs.astype(object).iterrows()
        }
        return pd.DataFrame.from_dict(results, orient="index", dtype=object)


def _reaction() -> BayesS3:
    factors = [
        Factor("temperature", 150, 200, unit="°C", step=5, default=170),
        Factor("time", 20, 60, unit="min", step=1),
        Factor("catalyst", 0.5, 2, unit="g", step=0.1),
        Factor("supplier", levels=("Acme", "Borg", "Cole")),
        Factor("pressure", 1, 3, unit="bar", step=0.1),
        Factor("stirring", 200, 600, unit="rpm", step=50),
        Factor("pH", 6, 8, step=0.1),
        Factor("drying", 1, 4, unit="h", step=0.5),
    ]
    return BayesS3(factors, 30, response=Response("yield", unit="%", bounds=(0, 100)))


def _reactor(run: pd.Series, rng: np.random.Generator) -> dict[str, object]:
    heat, dose = (run["temperature"] - 185) / 25, (run["catalyst"] - 1.6) / 0.8
    made = 82 - 8 * heat**2 - 5 * dose**2 + 5 * (run["supplier"] == "Borg") + rng.normal(0, 0.7)
    return {"yield": round(max(made, 0), 1)}


def _coating() -> BayesS3:
    factors = [
        Factor("resin", 30, 70, unit="%", step=1),
        Factor("pigment", 10, 40, unit="%", step=1),
        Factor("solvent", 10, 40, unit="%", step=1),
        Factor("additive", levels=("none", "wax", "silica")),
        Factor("oven", 120, 180, unit="°C", step=5, hard=True),
        Factor("cure", 10, 60, unit="min", step=1),
        Factor("catalyst", 0.01, 1, unit="%", scale="log"),
        Factor("mixing", values=(200, 400, 800), unit="rpm"),
    ]
    responses = [
        Response("hardness", low=65, high=95, unit="Shore D"),
        Response("gloss", low=50, high=85, bounds=(0, 100), unit="GU"),
        Response("VOC", "limit", high=120, bounds=(0, None), unit="g/L"),
    ]
    blend = Mixture(["resin", "pigment", "solvent"], 100)
    return BayesS3(factors, 42, response=responses, constraints=[blend], setups=12)


def _paint_shop(run: pd.Series, rng: np.random.Generator) -> dict[str, object]:
    heat, filled = (run["oven"] - 160) / 30, {"wax": 2, "silica": 7}.get(run["additive"], 0)
    hardness = 45 + 0.45 * run["resin"] + 0.3 * run["pigment"] - 6 * heat**2 + filled
    gloss = 98 - run["pigment"] - filled / 2 - 12 * (np.log10(run["catalyst"]) + 1) ** 2
    return {
        "hardness": round(hardness + rng.normal(0, 0.8), 1),
        "gloss": round(float(np.clip(gloss + rng.normal(0, 1), 0, 100)), 1),
        "VOC": round(max(9 * run["solvent"] * np.exp(-run["cure"] / 70) + rng.normal(0, 3), 0)),
    }


def _seal() -> BayesS3:
    factors = [
        Factor("jaw", 110, 190, unit="°C", step=5),
        Factor("dwell", 0.2, 1.5, unit="s", step=0.1),
        Factor("pressure", 1, 5, unit="bar", step=0.5),
        Factor("film", levels=("PE", "PP")),
        Factor("speed", 20, 60, unit="packs/min", step=5),
        Factor("humidity", 20, 80, unit="%", measured=True),
    ]
    responses = [
        Response("sealed", kind="binary", trials=20, low=0.5, high=1),
        Response("wrinkles", "minimize", kind="count", low=0, high=12),
    ]
    return BayesS3(factors, 42, response=responses, constraints=["jaw * dwell <= 230"])


def _sealer(run: pd.Series, rng: np.random.Generator) -> dict[str, object]:
    humidity = int(rng.integers(30, 70)) if pd.isna(run["humidity"]) else run["humidity"]
    if run["jaw"] + 20 * run["dwell"] + rng.normal(0, 3) > 200:  # The film burns through.
        return {"sealed": "failed", "wrinkles": "failed", "humidity": humidity}
    bond = (run["jaw"] - 140) / 12 + 2 * (run["dwell"] - 0.7) - (humidity - 50) / 30
    return {
        "sealed": int(rng.binomial(20, 1 / (1 + np.exp(-bond)))),
        "wrinkles": int(rng.poisson(np.exp(0.5 * run["pressure"] - 0.3))),
        "humidity": humidity,
    }


_BULK = {"PPh3": 145, "PCy3": 170, "PtBu3": 182, "PMe3": 118, "PEt3": 132, "PoTol3": 194}


def _catalogue() -> BayesS3:
    rows = itertools.product(["Ni", "Pd", "Cu"], _BULK, [1, 2, 5], [60, 80, 100])
    stock = pd.DataFrame(rows, columns=["metal", "ligand", "loading", "bath"])
    stock["item"] = [f"K-{100 + i}" for i in stock.index]
    sizes = pd.DataFrame({"cone angle": _BULK})
    factors = [
        Factor("metal", levels=("Ni", "Pd", "Cu")),
        Factor("ligand", levels=tuple(_BULK), descriptors=sizes),
        Factor("loading", values=(1, 2, 5), unit="mol%"),
        Factor("bath", values=(60, 80, 100), unit="°C"),
    ]
    response = Response("conversion", unit="%", bounds=(0, 100))
    return BayesS3(factors, rounds=[12, 6, 6], response=response, candidates=stock)


def _plate(run: pd.Series, rng: np.random.Generator) -> dict[str, object]:
    fit = np.exp(-(((_BULK.get(run["ligand"], 150) - 172) / 35) ** 2))
    metal = {"Pd": 1.0, "Ni": 0.7}.get(run["metal"], 0.3)
    made = 90 * fit * metal * (1 - np.exp(-run["loading"] * run["bath"] / 120)) + rng.normal(0, 1.5)
    return {"conversion": "<5" if made < 5 else round(min(float(made), 100), 1)}


EXAMPLES = (
    Example(
        "Reaction yield",
        "Eight things might raise a yield. Find the few that do, with thirty runs in all.",
        ("start here", "one response"),
        _reaction,
        _reactor,
    ),
    Example(
        "Coating",
        "Blend a hard, glossy coating with little solvent, using an oven that is slow to reset.",
        ("mixture", "hard to change", "three goals"),
        _coating,
        _paint_shop,
    ),
    Example(
        "Heat seal",
        "Seal every pack without wrinkles, in any weather. Too much heat burns the film.",
        ("pass or fail", "counts", "failed runs"),
        _seal,
        _sealer,
    ),
    Example(
        "Catalyst catalogue",
        "Pick the best of 162 catalogue items, with one plate of twelve and two of six.",
        ("candidates", "descriptors", "detection limit"),
        _catalogue,
        _plate,
    ),
)


def title_of(example: Example) -> str:
    return f"Example - {example.title}"


def example_of(title: str, experiment: Experiment) -> Example | None:
    """By its name and its columns, so that a real study is never offered invented results."""
    for example in EXAMPLES:
        if title.rstrip("0123456789").strip() == title_of(example):
            own = example.model().specification.experiment
            alike = set(own.space.names) <= set(experiment.space.names)
            return example if alike and own.response_names == experiment.response_names else None
    return None
