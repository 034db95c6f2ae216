"""The methods on one problem with a known answer, and what each got right and wrong."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import listing
from ..errors import S3Warning
from ..models.sequential import MODELS
from ..render.summary import Summary, Table
from ..render.words import show
from ..results.published import S3Results
from ..results.screened import ScreenedResults
from . import problems

_ORIGINS = {"S3": "the paper's", "BayesS3": "this project's"}
_ROUNDS = ["round", "runs", "open", "fixed", "eliminated", "fixed_factors"]
_NOISE = ["round", "open", "survived", "committed", "rho", "rho_upper", "delta", "delta_upper"]
_BOUNDS = ["quantity", "bound", "meaning"]
_RUNS = ["round", "total_runs", "sharp_bound", "open_after", "open_bound", "holds"]


class Trial(NamedTuple):
    name: str
    results: ScreenedResults
    flow: float  # The true one, at the recommended setting.
    cautions: list[str]


class Demonstration:
    """Each method meets the same function and the same stream of noise, with its own defaults."""

    def __init__(self, methods: Sequence[str], seed: int) -> None:
        self.problem, self._seed = problems.borehole(80), seed
        self._well = self.problem.draw(seed)
        self._inert = [f.name for f in self.problem.factors if f.name not in self._well.active]
        self.trials = [self._trial(method) for method in methods]

    def _trial(self, method: str) -> Trial:
        model = MODELS[method](self.problem.factors, response="flow")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", S3Warning)
            results = model.fit(self.problem.draw(self._seed), seed=self._seed)
        flow = self.problem.maximum - self._well.loss(results.optimum)
        cautions = list(dict.fromkeys(str(warning.message) for warning in caught))
        return Trial(type(model).__name__, results, flow, cautions)

    def summaries(self, in_full: bool) -> list[Summary]:
        own = [trial.results.summary() for trial in self.trials if in_full]
        published = [t.results for t in self.trials if isinstance(t.results, S3Results)]
        return [*own, self._comparison(in_full), *map(self._diagnostics, published)]

    def _comparison(self, in_full: bool) -> Summary:
        problem = self.problem
        facts = {
            "Problem": "maximize the flow of water through a borehole (Harper and Gupta, 1983)",
            "Factors": f"{problem.k} real ones, hidden among {len(self._inert)} that do nothing",
            "Best flow": f"{problem.maximum:.1f} m³/yr",
            "Seed": self._seed,
        }
        scores = pd.DataFrame({trial.name: self._scores(trial) for trial in self.trials})
        tables = [
            Table.of_facts("", facts),
            Table("Results", scores.reset_index(names="")),
            Table("Recommended settings, against the truth", self._settings()),
        ]
        notes = [
            "S3 is the procedure of Han, Mylona, Gilmour and Borrotti. BayesS3 goes beyond it.",
            "The effect is the true change in flow from a factor's low end to its high end, with "
            "the others at their best. The smallest can hardly be seen, since the noise has a "
            f"standard deviation of {show(problem.sigma)}, and so has the shift between batches.",
            "A missed factor that stays at its midpoint loses about half of its effect. One that "
            "is selected wrongly loses no flow, but someone would control it for nothing.",
            *(f"{t.name}: {text}" for t in self.trials for text in t.cautions if not in_full),
            "This is one study, and another seed gives another. To compare the methods over many, "
            "use s3stats simulate with --problem borehole, and --method s3 or bayes.",
        ]
        return Summary("A demonstration with a known answer", tables, notes)

    def _scores(self, trial: Trial) -> dict[str, str]:
        results, active = trial.results, self._well.active
        scores = {
            "Method": _ORIGINS[trial.name],
            "Runs": str(results.nobs),
            "Real factors found": f"{len({*results.selected} & {*active})} of {len(active)}",
            "Selected wrongly": listing(n for n in results.selected if n not in active) or "none",
            "True flow at its setting": f"{trial.flow:.1f}",
            "Share of the best": f"{trial.flow / self.problem.maximum:.0%}",
        }
        if results.at_optimum is not None:
            mean, low, high = results.at_optimum.iloc[0][["mean", "mean_low", "mean_high"]]
            scores["Its prediction (95%)"] = f"{mean:.1f} ({low:.1f} to {high:.1f})"
            scores["True flow inside that"] = "yes" if low <= trial.flow <= high else "no"
        return scores

    def _settings(self) -> pd.DataFrame:
        effects = self._effects()
        chosen = [name for trial in self.trials for name in trial.results.selected]
        factors, rows = {factor.name: factor for factor in self.problem.factors}, []
        for name in dict.fromkeys([*effects.abs().sort_values(ascending=False).index, *chosen]):
            factor, effect = factors[name], effects.get(name, 0.0)
            row = {
                "factor": name,
                "range": f"{show(factor.low, 6)} to {show(factor.high, 6)}",
                "effect": effect,
                "best": show(factor.high if effect > 0 else factor.low, 6) if effect else "any",
            }
            rows.append(row | {trial.name: self._mark(trial, name) for trial in self.trials})
        return pd.DataFrame(rows).round({"effect": 2})

    def _effects(self) -> pd.Series:
        """The flow is monotone in each factor, so the best setting is a corner."""
        ends = {f.name: (f.low, f.high) for f in self.problem.factors}
        setting = {factor.name: factor.default for factor in self.problem.factors}

        def change(name: str) -> float:
            flows = self._well.mean(pd.DataFrame([setting | {name: end} for end in ends[name]]))
            return float(np.diff(flows)[0])

        for name in self._well.active:
            setting[name] = ends[name][change(name) > 0]
        return pd.Series({name: change(name) for name in self._well.active})

    def _mark(self, trial: Trial, name: str) -> str:
        results, real = trial.results, name in self._well.active
        if name not in results.selected or results.optimum is None:
            return "missed" if real else "left out, rightly"
        return f"{'found' if real else 'selected wrongly'}: {show(results.optimum[name], 6)}"

    def _diagnostics(self, results: S3Results) -> Summary:
        found = results.diagnostics(self._inert).tables
        tables = [
            Table("Rounds, which fix or eliminate the open factors", found["rounds"][_ROUNDS]),
            Table("The inert factors in each round", found["noise"][_NOISE]),
            Table("What the paper's bounds make of that", found["bounds"][_BOUNDS]),
            Table("The runs and the open factors, against their bounds", found["run_bound"][_RUNS]),
        ]
        notes = [
            "rho is the share of the open inert factors that survive a round, and delta the share "
            "that are committed to the model. Each has the upper end of its 95% interval.",
            "Here the inert factors are known, so they are counted. In a real study the rates come "
            "from a bootstrap. Either way the bounds are estimates, and no guarantees.",
        ]
        return Summary("The paper's diagnostics for S3", tables, notes)
