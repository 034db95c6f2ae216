"""Rerun the paper's empirical tables and figures. ``published/`` holds its numbers."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ... import _checks
from ..runner import Running
from . import baselines, budgets, cells, criteria, grids
from .bench import Bench, Estimates
from .comparison import Reproduction, compare

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Recipe(NamedTuple):
    title: str
    make: Callable[[Bench], Estimates]
    reps: int = 500  # By default. Large grids take fewer than the paper.
    paper_reps: int = 500


RECIPES = {
    "main": Recipe("Screening in the recommended band", grids.recommended_band, 200),
    "type1_ratio": Recipe("Type I error of LassoCV over that of S³", grids.recommended_band, 200),
    "forest": Recipe("LOSS of S³ minus LassoCV's, at matched size", grids.recommended_band, 200),
    "win_rates": Recipe("Paired gaps and cells won", grids.recommended_band, 200),
    "ksweep": Recipe("From 4 to 12 active factors", grids.ksweep, 100),
    "heatmaps": Recipe("LOSS gap over c and q", grids.heatmaps, 100),
    "timing": Recipe("Stage 1 time and size", cells.timing),
    "borehole": Recipe("Borehole, over c and q", grids.borehole),
    "borehole_heatmap": Recipe("Borehole LOSS gap over c and q", grids.borehole_heatmap),
    "borehole_factors": Recipe("Borehole selection rates (%)", cells.borehole_factors),
    "diagnostics": Recipe("Survival and commitment, fixed budget", budgets.diagnostics),
    "cone": Recipe("Positive cone of the selected columns", grids.cone, 100),
    "ols": Recipe("LassoCV against OLS top 15", baselines.ols),
    "baselines": Recipe("Six one-shot analyses", baselines.baselines),
    "stability": Recipe("Stability selection", cells.stability),
    "strict_penalties": Recipe("Stricter lasso penalties", baselines.strict_penalties),
    "scorers": Recipe("Four scorers on Case 3", cells.scorers),
    "ablation_a": Recipe("Design criteria inside S³", criteria.ablation_a, 20),
    "ablation_b": Recipe("Design criteria for one-shot LassoCV", criteria.ablation_b, 100),
    "phi_plus": Recipe("Protecting known interactions", criteria.phi_plus, 500, 30),
    "fixed_budget": Recipe("A fixed total budget", budgets.fixed_budget),
    "budget_splits": Recipe("A rival's LOSS minus S³'s, by split", budgets.budget_splits),
    "halving": Recipe("Naive sequential halving", cells.halving),
    "lambda_sweep": Recipe("The cone penalty λ", cells.lambda_sweep),
    "random_signs": Recipe("Random signs (not in the paper)", cells.random_signs_comparison),
}


def reproduce(
    name: str,
    reps: int | None = None,
    seed: int = 0,
    *,
    progress: bool | Callable[[str], object] = False,
    **running: "Unpack[Running]",
) -> Reproduction:
    """Rerun one of the paper's tables or figures, and set our values beside the published ones.

    Parameters
    ----------
    name : str
        ``s3stats reproduce --list`` gives the names.
    reps : int, optional
        Replications in each cell. By default the paper's 500, or fewer on a large grid. Slow
        methods run a fixed share of them, which the table shows.
    seed : int
    progress : bool or callable
        ``True`` names each problem on standard error; a function is called with its name.
    **running
        ``n_jobs``, ``checkpoint`` and ``client``, as for ``simulate``.

    Examples
    --------
    >>> reproduce("phi_plus", reps=5).table.loc[0, "published"].item()
    35.7
    """
    recipe = RECIPES[_checks.choice("name", name, RECIPES)]
    reps = recipe.reps if reps is None else _checks.count("reps", reps, 2)
    for option in running:
        _checks.choice("Each further option", option, ("n_jobs", "checkpoint", "client"))
    seen: list[str] = []

    def on_cell(label: str) -> None:
        if progress and label not in seen:
            seen.append(label)
            progress(label) if callable(progress) else sys.stderr.write(f"{name}: {label}\n")

    bench = Bench(reps, _checks.seed_or_fresh(seed), running, on_cell)
    table = compare(name, list(recipe.make(bench)), recipe.paper_reps)
    return Reproduction(name, recipe.title, table, bench.heat_maps)
