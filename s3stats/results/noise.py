"""How often inactive factors survive a round (ρ) and are committed in it (δ)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._numeric import Floats, Ints, Mask
from ..procedures.published import Round, S3Procedure
from .diagnostics import by_round

CLEAN_BELOW, LAST_CLEAN = 0.01, 4  # The paper's rule for s0.

BOOTSTRAP_NOTE = (
    "The noise rates come from rerunning Stage 1 on the fitted surface plus its residual noise. "
    "That surface counts every modelled factor as active, so the rates are approximate."
)
KNOWN_NOTE = (
    "The noise rates are counted on factors that you named as inert. They mean nothing if those "
    "were chosen after seeing the results. The intervals treat the factors as independent."
)


@dataclass(frozen=True)
class Truth:
    mean: Callable[[Floats], Floats]
    active: Sequence[int]
    sigma: float


def count_noise(rounds: Sequence[Round], inactive: Mask) -> Ints:
    """By round: the inactive factors that were open, that survived, and that were committed."""
    sets = [(record.open, record.survivors, record.fixed) for record in rounds if record.decided]
    return np.array([[inactive[s].sum() for s in row] for row in sets], dtype=int).reshape(-1, 3)


def bootstrap(
    original: S3Procedure, truth: Truth, reps: int, rng: np.random.Generator
) -> list[Ints]:
    """Rerun the whole adaptive screen, designs included, where the truth is known."""
    inactive = ~np.isin(np.arange(len(original.region)), truth.active)
    earlier = original.data.usable[original.data.usable.round == 0]

    def measure(x: Floats) -> Floats:
        return truth.mean(x) + truth.sigma * rng.normal(size=len(x))

    counts = []
    for seed in rng.integers(2**62, size=reps).tolist():
        rerun = S3Procedure(original.settings, original.experiment, seed, original.kept)
        rerun.data = earlier.of(earlier.x, measure(earlier.x))
        rerun.run_stage1(measure)
        counts.append(count_noise(rerun.rounds, inactive))
    return counts


def clustered_rate(events: Ints, trials: Ints) -> tuple[float, float, float]:
    """A pooled rate over replications, with its 95% interval.

    The interval is Clopper and Pearson's at the effective sample size that the spread between
    replications implies (Korn and Graubard, 1998).
    """
    from scipy.special import betaincinv

    total, clusters = float(trials.sum()), int(np.count_nonzero(trials))
    if not total:
        return np.nan, np.nan, np.nan
    rate, size = events.sum() / total, total
    spread = np.sum((events - rate * trials) ** 2) / total**2
    if clusters > 1 and spread > 0:
        size = min(total, rate * (1 - rate) / (spread * clusters / (clusters - 1)))
    hits, misses = rate * size, (1 - rate) * size
    low = betaincinv(hits, misses + 1, 0.025) if rate > 0 else 0.0
    return rate, low, betaincinv(hits + 1, misses, 0.975) if rate < 1 else 1.0


def stack_counts(counts: Sequence[Ints], pool_from: int | None = None) -> Ints:
    """Replications by rounds by the three counts. Rounds from ``pool_from`` on are added up."""
    table = np.zeros((len(counts), max([pool_from or 0, *map(len, counts)]), 3), dtype=int)
    for row, replication in zip(table, counts, strict=True):
        row[: len(replication)] = replication
    if pool_from:
        table[:, pool_from - 1] = table[:, pool_from - 1 :].sum(axis=1)
    return table[:, :pool_from]


def noise_table(counts: Sequence[Ints], source: str, pool_from: int | None = None) -> pd.DataFrame:
    rows = []
    for t, (at_risk, survived, committed) in enumerate(
        stack_counts(counts, pool_from).transpose(1, 2, 0), 1
    ):
        row = {
            "round": t,
            "open": at_risk.sum(),
            "survived": survived.sum(),
            "committed": committed.sum(),
        }
        for name, events in (("rho", survived), ("delta", committed)):
            labels = (name, f"{name}_lower", f"{name}_upper")
            row |= dict(zip(labels, clustered_rate(events, at_risk), strict=True))
        rows.append(row)
    table = by_round(rows, ["rho", "delta"])
    unclean = table["round"][table["delta"] >= CLEAN_BELOW]
    return table.assign(s0=min([LAST_CLEAN, *unclean]), source=source)
