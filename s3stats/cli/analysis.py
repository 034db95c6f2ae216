"""Commands for the parts on their own: a design, a one-shot screen, a response surface."""

from typing import Any

import click

from . import options
from .options import FILE

data_file = options.together(
    click.argument("data", type=FILE),
    options.response,
    click.option("--factors", type=FILE, help="A factor table. [every other column]"),
    click.option("--block", metavar="NAME", help="A column of block labels."),
    options.dialect,
)


@click.command()
@click.option("--runs", "-n", type=int, required=True)
@options.factors
@options.criterion
@click.option("--starts", type=int, help="Random starts. [by size]")
@click.option("--balanced", is_flag=True, help="With es2: equally many runs at each level.")
@click.option("--interactions", multiple=True, metavar="A:B", help="A known interaction.")
@options.seed
@click.option("--output", "-o", type=FILE, help="A new .csv or .xlsx file. [print CSV]")
@options.dialect
def design(
    runs: int,
    factors: str,
    output: str | None,
    encoding: str | None,
    decimal: str | None,
    **settings: Any,
) -> None:
    """Make one two-level design, and say how good it is.

    \b
    Example:
      s3stats design --runs 14 --factors 24 --seed 1 -o design.csv
    """
    from ..models import design as part

    options.refuse_existing(output)
    loaded = options.load_factors(factors, encoding, decimal)
    made = part.design(runs, loaded, **options.given(settings))
    options.put_table(made.frame, output)
    click.echo(made.summary(), err=output is None)


def _with_ranges(settings: dict[str, Any]) -> dict[str, Any]:
    if settings["factors"]:
        dialect = settings["encoding"], settings["decimal"]
        settings["factors"] = options.load_factors(settings["factors"], *dialect)
    return options.given(settings)


@click.command()
@data_file
@click.option(
    "--method",
    help="lasso, elasticnet, adaptive_lasso, scad, sis, ols, stability, gds, gds_arm or bayes. "
    "[lasso]",
)
@click.option("--rule", help="For the lasso: min, 1se, bic or ebic. [min]")
@options.seed
@options.style
def screen(data: str, style: str, **settings: Any) -> None:
    """Select factors from runs already made.

    \b
    Example:
      s3stats screen runs.csv --response yield --method bayes
    """
    from ..models import screen as part

    options.show(part.screen(data, **_with_ranges(settings)).summary(), style)


@click.command()
@data_file
@options.goal
@click.option("--all-terms", is_flag=True, help="Keep every product and square. [choose by BIC]")
@options.style
def surface(data: str, all_terms: bool, style: str, **settings: Any) -> None:
    """Fit a response surface to runs already made, and find its optimum.

    \b
    Example:
      s3stats surface runs.csv --response yield --block day
    """
    from ..models.surface import ResponseSurface

    model = ResponseSurface(data, **_with_ranges(settings))
    options.show(model.fit(None if all_terms else "bic").summary(), style)


COMMANDS = (design, screen, surface)
