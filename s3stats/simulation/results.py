"""The results of a simulation."""

import pandas as pd

from .. import _checks
from .._public import Public
from ..errors import StudyError
from ..models.sequential import S3
from ..render.charts import Intervals
from ..render.draw import Axes, Figure, draw
from ..render.summary import Summary, Table
from ..results import bounds, noise
from ..results.diagnostics import Diagnostics
from .arms import ROUND_COUNTS
from .chunks import COLUMNS
from .tally import ArmCounts

_HEADLINE = list(COLUMNS[:8])


class Simulation(Public):
    """``replications`` has one row for each arm in each replication."""

    def __init__(self, tally: ArmCounts, seed: int) -> None:
        self.tally, self.seed, self.problem, self._arms = tally, seed, tally.problem, tally.arms
        self.reps, self.replications = tally.reps, tally.table

    def __repr__(self) -> str:
        arms = _checks.listing(self._arms)
        return f"<Simulation of {self.problem.name}: {self.reps} replications of {arms}>"

    @property
    def means(self) -> pd.DataFrame:
        """By arm, the mean of each measure."""
        return self.replications.drop(columns="rep").groupby("arm", sort=False).mean()

    @property
    def errors(self) -> pd.DataFrame:
        """The Monte Carlo standard errors of ``means``."""
        return self.replications.drop(columns="rep").groupby("arm", sort=False).sem()

    @property
    def selection_rates(self) -> pd.DataFrame:
        """By arm, how often each active factor was selected."""
        return self.tally.found.groupby(self.replications["arm"], sort=False).mean()

    def _differences(self, arm: str, reference: str, metric: str) -> pd.Series:
        """The reference minus the arm. At matched size, both must have reached Stage 2."""
        ours, theirs = self.tally.rows(reference), self.tally.rows(arm)
        matched = "loss_reference" in theirs and theirs["loss_reference"].notna().any()
        if metric == "loss" and matched and reference == next(iter(self._arms)):
            return (theirs["loss_reference"] - theirs["loss"])[theirs["k_modelled"] >= 2]
        return (ours[metric] - theirs[metric]).dropna()

    def paired(
        self, metric: str = "loss", reference: str | None = None, alpha: float = 0.05
    ) -> pd.DataFrame:
        """The reference arm, by default the first, minus each other, with paired t intervals."""
        from scipy.special import stdtrit

        _checks.choice("metric", metric, self.means.columns)
        reference = next(iter(self._arms)) if reference is None else reference
        tail = _checks.fraction("alpha", alpha) / 2
        rows = []
        for arm in (arm for arm in self._arms if arm != reference):
            gaps = self._differences(arm, reference, metric)
            mean, reach = gaps.mean(), -stdtrit(len(gaps) - 1, tail) * gaps.sem()
            rows.append((arm, mean, gaps.sem(), mean - reach, mean + reach, len(gaps)))
        return pd.DataFrame(rows, columns=["arm", "difference", "se", "lower", "upper", "pairs"])

    def summary(self) -> Summary:
        problem = self.problem
        facts = {
            "Problem": f"{problem.name}: p = {problem.p}, k = {problem.k}, {problem.signs} signs"
        }
        facts["Replications"] = f"{self.reps}, seed {self.seed}"
        shown = [*_HEADLINE, *{"recipe_fails"} & set(self.replications)]
        tables = [
            Table.of_facts("", facts),
            Table("Means", self.means[shown].reset_index()),
            Table("Monte Carlo standard errors", self.errors[shown].reset_index()),
        ]
        if len(self._arms) > 1:
            title = f"LOSS of {next(iter(self._arms))} minus that of each arm (95% intervals)"
            tables.append(Table(title, self.paired()))
        return Summary("Simulation", tables)

    def plot_forest(self, metric: str = "loss", ax: Axes | None = None) -> Figure:
        """The paired differences."""
        table = self.paired(metric).rename(columns={"arm": "term", "difference": "estimate"})
        if table.empty:
            raise StudyError("A forest plot needs two arms or more.")
        return draw(Intervals(table, f"{metric}: {next(iter(self._arms))} minus each arm"), ax)

    def diagnostics(self, arm: str | None = None, pool_from: int | None = None) -> Diagnostics:
        """The paper's diagnostics, pooled over the replications of one ``S3`` arm.

        ``arm`` defaults to the first such arm. ``pool_from=3`` adds up the noise counts from the
        third round on, as the paper's table does.
        """
        published = {name: model for name, model in self._arms.items() if isinstance(model, S3)}
        arm = next(iter(published), None) if arm is None else arm
        if arm not in published:
            raise StudyError("These diagnostics concern elimination, so they need an S3 arm.")
        rows = self.tally.rows(arm)
        rounds = self.tally.rounds(arm)
        counts = self.tally.noise_counts(arm)
        source = f"simulation ({self.reps} replications)"
        inactive, size = self.problem.p - self.problem.k, max(round(rows["k_selected"].mean()), 1)
        pool_from = None if pool_from is None else _checks.count("pool_from", pool_from)

        by_round = rounds.groupby("round")
        means = by_round[["total_runs", *ROUND_COUNTS]].mean()
        means.insert(0, "replications", by_round.size())
        left = rounds["open"] - rounds["fixed"] - rounds["eliminated"]
        worst = (
            rounds.assign(open_after=left, contraction=left / rounds["open"]).groupby("round").max()
        )
        return Diagnostics(
            rounds=means.reset_index().set_axis(means.index.tolist()),
            noise=noise.noise_table(counts, source, pool_from),
            bounds=bounds.commitment_bounds(
                noise.noise_table(counts, source), inactive, size, source
            ),
            cone=cone_summary(rows),
            run_bound=bounds.against_bounds(
                published[arm].specification.begin(0), worst.reset_index()
            ),
            notes=[
                bounds.PLUG_IN_NOTE,
                f"On average {rows['false_selections'].mean():.3g} inactive factors were selected. "
                "The rounds table gives means, and the run bound table the worst case.",
            ],
        )


def cone_summary(rows: pd.DataFrame) -> pd.DataFrame:
    """For the selected columns, over the replications that selected two or more."""
    pairs = rows.reindex(columns=["negative_pairs", "min_s"]).dropna()
    negative, least = pairs["negative_pairs"], pairs["min_s"]
    summary = {
        "designs": len(pairs),
        "mean_negative_pairs": negative.mean(),
        "max_negative_pairs": negative.max(),
        "share_in_cone": (negative == 0).mean(),
        "mean_min_s": least.mean(),
        "worst_min_s": least.min(),
    }
    return pd.DataFrame([summary])
