"""Commands that run on test problems."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from . import options
from .demo import demo
from .options import FILE
from .waiting import echo

if TYPE_CHECKING:
    from ..render.draw import Figure
    from ..simulation.problems import Problem

_PROBLEMS = ("case1", "case2", "case3", "borehole", "null")
_CURVED = (
    "peak, narrow_peak, needles, ridge, cliff, plateau, enzyme, reaction, growth, friedman, ..."
)


def _problem(name: str, p: int, k: int | None, signs: str) -> "Problem":
    from .._checks import choice
    from ..simulation import problems
    from ..simulation.surfaces import SURFACES

    choice("--problem", name, [*_PROBLEMS, *SURFACES])
    if name.startswith("case"):
        return problems.case(int(name[-1]), p, 5 if k is None else k, signs)
    if k is not None:
        raise InputError(f"--k does not apply to --problem {name}.")
    if name in SURFACES:
        return problems.curved(name, p, signs)
    return problems.borehole(p, signs) if name == "borehole" else problems.null(p)


@click.command()
@click.option(
    "--problem", default="case1", help=f"{', '.join(_PROBLEMS)}; or curved: {_CURVED} [case1]"
)
@click.option("--p", "-p", "p", default=80, help="Factors. [80]")
@click.option("--k", "-k", "k", type=int, help="Active factors. [5]")
@click.option("--signs", type=click.Choice(["positive", "random"]), default="positive")
@options.model
@options.running
@click.option("--output", "-o", type=FILE, help="A new file, for one row a replication.")
@options.style
def simulate(
    problem: str, p: int, k: int | None, signs: str, output: str | None, style: str, **settings: Any
) -> None:
    """Run a method many times on a test problem.

    \b
    Example:
      s3stats simulate --problem case2 --signs random --method bayes --budget 40 --reps 100
    """
    from ..simulation import runner

    options.refuse_existing(output)
    running = {name: settings.pop(name) for name in ("reps", "seed", "n_jobs", "checkpoint")}
    chosen = _problem(problem, p, k, signs)
    model = options.make_model(chosen.factors, **settings)
    sim = runner.simulate(model, chosen, progress=True, **options.given(running))
    options.show(sim.summary(), style)
    if output:
        options.put_table(sim.replications, output)


@click.command()
@options.factors
@click.option("--active", type=int, help="How many factors you guess are active. [5]")
@click.option("--effect", type=float, help="Half the change that each makes, low to high. [2]")
@click.option("--sigma", type=float, help="The noise's standard deviation. [1]")
@click.option("--shape", help=f"A curved surface in place of those guesses: {_CURVED}")
@click.option("--budget", "budgets", type=int, multiple=True, help="A budget to try.")
@click.option("--power", type=float, help="The share of active factors to find. [0.9]")
@options.running
@options.dialect
@options.style
def plan(factors: str, encoding: str | None, decimal: str | None, style: str, **guess: Any) -> None:
    """Choose a method and a budget by simulating a guess at your problem.

    \b
    Example:
      s3stats plan --factors factors.csv --active 4 --effect 1.5 --sigma 1
    """
    from ..simulation import planning

    loaded = options.load_factors(factors, encoding, decimal)
    options.show(planning.plan(loaded, progress=True, **options.given(guess)).summary(), style)


@click.command()
@click.argument("names", nargs=-1)
@click.option("--list", "listing", is_flag=True, help="Name the tables, and stop.")
@options.running
@click.option("--output", "-o", type=FILE, help="A new file, for all the numbers.")
@click.option("--figures", metavar="FOLDER", help="Save a figure of each table here.")
@options.style
def reproduce(
    names: tuple[str, ...],
    listing: bool,
    output: str | None,
    figures: str | None,
    style: str,
    **running: Any,
) -> None:
    """Rerun the paper's tables, and print ours beside the published values.

    \b
    Examples:
      s3stats reproduce halving --reps 100
      s3stats reproduce all --jobs 2 --checkpoint work -o all.csv
    """
    import pandas as pd

    from .. import _checks
    from ..simulation import paper

    if listing or not names:
        for name, recipe in paper.RECIPES.items():
            echo(f"{name:18}{recipe.title} [{recipe.reps} replications]")
        return
    options.refuse_existing(output)
    tables = {}
    chosen = [_checks.choice("Each name", name, ["all", *paper.RECIPES]) for name in names]
    for name in paper.RECIPES if "all" in chosen else chosen:
        made = paper.reproduce(name, progress=True, **options.given(running))
        options.show(made.summary(), style)
        echo()
        tables[name] = made.table
        if figures:
            _save_figure(made.plot(), Path(figures) / f"{name}.png")
    if output:
        options.put_table(pd.concat(tables, names=["table"]).reset_index(0), output)


def _save_figure(figure: "Figure", path: Path) -> None:
    from matplotlib import pyplot

    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    pyplot.close(figure)


COMMANDS = (demo, simulate, plan, reproduce)
