"""Commands for the parts on their own: a design, a one-shot screen, a surface, a template."""

import click

from ..errors import InputError, warn
from . import options
from .options import FILE
from .study import open_study
from .waiting import echo

data_file = options.together(
    click.argument("data", type=FILE),
    click.option("--response", multiple=True, metavar="NAME", help="A response's column. [y]"),
    click.option("--factor", multiple=True, metavar="NAME", help="A factor's column. [the others]"),
    click.option("--exclude", multiple=True, metavar="NAME", help="A column that is no factor."),
    click.option("--factors", type=FILE, help="A factor table, for their ranges."),
    click.option(
        "--experiment", type=FILE, help="A workbook of factors, responses and constraints."
    ),
    click.option("--constraint", multiple=True, metavar="TEXT", help='Such as "a + 2 * b <= 9".'),
    click.option("--block", metavar="NAME", help="A column of block labels."),
    click.option("--whole-plot", metavar="NAME", help="A column that groups runs by their setup."),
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
    **settings: object,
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
    echo(made.summary(), err=output is None)


def _arguments(settings: dict) -> dict:
    """The library's arguments for the options that were given. Names pick from a table."""
    from ..tabular.sources import factor_space
    from ..tabular.workbook import read_experiment

    chosen = options.given(settings)
    names, responses = list(chosen.pop("factor", ())), list(chosen.pop("response", ()))
    constraints, space = list(chosen.pop("constraint", ())), None
    if workbook := chosen.pop("experiment", None):
        if "factors" in chosen or "goal" in chosen:
            raise InputError("--experiment has its own factors and goals. Change them there.")
        experiment = read_experiment(workbook, decimal=settings["decimal"])
        if experiment.candidates is not None:
            warn(f"{workbook}: its candidates were not used. Only analyse keeps to a list.")
        space, constraints = experiment.space, [*experiment.constraints, *constraints]
        known = {response.name: response for response in experiment.responses}
        responses = [known.get(name, name) for name in responses or known]
    elif "factors" in chosen:
        dialect = settings["encoding"], settings["decimal"]
        space = factor_space(options.load_factors(chosen["factors"], *dialect))
    if space is not None:
        chosen["factors"] = space[space.positions(names, "--factor")] if names else space
    elif names:
        chosen["factors"] = names
    if responses:
        chosen["response"] = responses if len(responses) > 1 else responses[0]
    if constraints:
        chosen["constraints"] = constraints
    return chosen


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
def screen(data: str, style: str, **settings: object) -> None:
    """Select factors from runs already made.

    \b
    Example:
      s3stats screen runs.csv --response yield --method bayes
    """
    from ..models import screen as part

    options.show(part.screen(data, **_arguments(settings)).summary(), style)


@click.command()
@data_file
@options.goal
@click.option(
    "--select",
    type=click.Choice(["auto", "bic", "all"]),
    help="Which products and squares to keep. [auto]",
)
@click.option("--all-terms", is_flag=True, help="The same as --select all.")
@click.option("--output", "-o", type=FILE, help="Also write a report, as one HTML file.")
@options.style
def surface(
    data: str,
    select: str | None,
    all_terms: bool,
    output: str | None,
    style: str,
    **settings: object,
) -> None:
    """Fit a response surface to runs already made, and find its optimum.

    \b
    Examples:
      s3stats surface runs.csv --response yield --block day --exclude purity
      s3stats surface runs.xlsx --experiment experiment.xlsx -o report.html
    """
    from ..models.surface import ResponseSurface

    if all_terms and select not in (None, "all"):
        raise InputError(f"--all-terms and --select {select} contradict each other.")
    model = ResponseSurface(data, **_arguments(settings))
    if all_terms or select == "all":
        results = model.fit(None)
    else:
        results = model.fit("bic") if select == "bic" else model.fit()
    options.show(results.summary(), style)
    if output:
        echo(f"Wrote {results.report(output)}.", err=True)


@click.command()
@click.argument("data", type=FILE)
@options.responses
@options.goal
@options.kinds
@click.option("--factor", multiple=True, metavar="NAME", help="A factor's column. [the others]")
@click.option("--exclude", multiple=True, metavar="NAME", help="A column that is no factor.")
@click.option("--factors", type=FILE, help="A factor table, for their ranges.")
@click.option("--experiment", type=FILE, help="A workbook of factors, responses and constraints.")
@options.constraints
@options.descriptors
@options.candidates
@click.option("--batch", "--block", metavar="NAME", help="A column, such as day, to block on.")
@click.option("--surface", type=click.Choice(["auto", "quadratic"]), help="[auto]")
@options.seed
@click.option("--output", "-o", type=FILE, help="Also write a report, as one HTML file.")
@click.option("--study", type=FILE, help="Also save a new study, to confirm or extend.")
@options.dialect
@options.style
def analyse(
    data: str,
    exclude: tuple[str, ...],
    batch: str | None,
    seed: int | None,
    output: str | None,
    study: str | None,
    style: str,
    **settings: object,
) -> None:
    """Give BayesS3's full results, with a recipe, from runs already made.

    \b
    Examples:
      s3stats analyse runs.csv --response yield --exclude purity -o report.html
      s3stats analyse runs.xlsx --experiment experiment.xlsx --study trial.json
    """
    from ..models.sequential import BayesS3
    from ..study.earlier import factors_in
    from .described import Description
    from .kinds import Kinds

    options.refuse_existing(study)
    given, kinds, found = Description.take(settings), Kinds.take(settings), None
    dialect = {"encoding": given.encoding, "decimal": given.decimal}
    if not given.experiment and not given.factors:
        responses = kinds.responses(given.responses)
        found = factors_in(data, responses, given.factor, exclude, batch, **dialect)
    elif exclude:
        raise InputError("--exclude does not apply where --factors or --experiment names them.")
    model = options.model_of(kinds.applied(given.read(found)), "bayes", **settings)
    assert isinstance(model, BayesS3)
    results = model.analyse(data, seed, path=study, batch=batch, **dialect)
    options.show(results.summary(), style)
    if output:
        echo(f"Wrote {results.report(output)}.", err=True)


@click.command()
@click.argument("workbook", type=FILE, default="experiment.xlsx")
@click.option("--from", "study", type=FILE, help="A study, whose experiment is written for amend.")
def template(workbook: str, study: str | None) -> None:
    """Write a workbook in which to describe an experiment. It holds a worked example.

    \b
    Examples:
      s3stats template experiment.xlsx
      s3stats template edited.xlsx --from trial.json
    """
    from ..tabular.template import write_template

    options.refuse_existing(workbook)
    if study is None:
        write_template(workbook)
        echo(f"Wrote {workbook}. Put your own experiment in place of the example, and then:")
        echo(f"  s3stats init trial.json --experiment {workbook} --method bayes")
    else:
        write_template(workbook, open_study(study).storage.state.experiment, study)
        echo(f"Wrote the experiment of {study} to {workbook}. Edit it, and then:")
        echo(f"  s3stats amend {study} --experiment {workbook}")


COMMANDS = (template, analyse, design, screen, surface)
