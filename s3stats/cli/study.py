"""Commands that run a study by hand."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from . import options
from .options import FILE
from .waiting import echo

if TYPE_CHECKING:
    import pandas as pd

    from ..models.sequential import Study

study_file = click.argument("study", type=FILE)
correction = options.together(
    click.option("--correct", is_flag=True, help="Change recorded values, keeping the old ones."),
    click.option("--reason", default="", help="Recorded with a correction."),
)
sheet_output = click.option("--output", "-o", type=FILE, help="A .csv or .xlsx file. [print CSV]")


def open_study(path: str) -> "Study":
    from ..models.sequential import Study

    return Study.open(path)


def _prior(entries: tuple[str, ...]) -> dict[str, float] | None:
    try:
        return {e.rpartition("=")[0]: float(e.rpartition("=")[2]) for e in entries} or None
    except ValueError:
        raise InputError("--prior takes NAME=PROBABILITY, such as temp=0.8.") from None


@click.command()
@study_file
@click.option("--experiment", type=FILE, help="A workbook that defines it all: see template.")
@click.option("--factors", metavar="FILE|N", help="Or a table with name, low and high, or a count.")
@click.option("--factor", multiple=True, metavar="NAME", help="Or a column of the candidates.")
@options.descriptors
@options.candidates
@options.model
@options.responses
@options.kinds
@options.constraints
@click.option("--setups", type=int, help="bayes: the most setups of hard-to-change factors.")
@options.seed
@click.option("--keep", multiple=True, metavar="NAME", help="Always model this factor.")
@click.option("--interactions", multiple=True, metavar="A:B", help="s3: a known interaction.")
@click.option("--prior", multiple=True, metavar="NAME=P", help="bayes: its chance of an effect.")
@click.option("--earlier", type=FILE, help="A table of runs already made.")
@click.option("--batch", metavar="NAME", help="A sheet column, such as day, to block on.")
@options.dialect
def init(
    study: str,
    seed: int | None,
    prior: tuple[str, ...],
    earlier: str | None,
    batch: str | None,
    **settings: Any,
) -> None:
    """Start a study. An existing file is never overwritten.

    \b
    Examples:
      s3stats init trial.json --factors factors.csv --response yield
      s3stats init trial.json --factors factors.xlsx --method bayes --budget 40
      s3stats init trial.json --experiment experiment.xlsx --method bayes
      s3stats init trial.json --candidates stock.csv --factor a --factor b --rounds 12,6,6
    """
    from ..results.answer import goal_text
    from ..tabular.workbook import read_plan
    from .described import Description, in_words
    from .kinds import Kinds

    given = Description.take(settings)
    described = Kinds.take(settings).applied(given.read())
    plan = read_plan(given.experiment) if given.experiment else {}
    for key, value in plan.items():
        if settings[key] not in (None, value, len(value) if isinstance(value, list) else value):
            own = "a budget" if key == "budget" else key
            raise InputError(f"{given.experiment} has {own} of its own. Leave out --{key}.")
        settings[key] = value
    if "rounds" in plan:  # The published method decides its own.
        settings["method"] = settings["method"] or "bayes"
    model = options.model_of(described, prior=_prior(prior), **settings)
    begun = model.start(
        study, seed, earlier=earlier, batch=batch, encoding=given.encoding, decimal=given.decimal
    )
    echo(
        f"Started {study}: {goal_text(described)}, by {type(model).__name__} with seed "
        f"{begun.seed}."
    )
    if model.method == "s3" and not any(factor.direction for factor in model.factors):
        echo(
            "S3 can lose factors whose effects differ in sign. Give each a direction if you know "
            "it, or start with --method bayes (BayesS3), which needs none."
        )
    echo("\n".join(in_words(described)))
    if isinstance(settings["rounds"], list):
        echo(f"Rounds: {', '.join(map(str, settings['rounds']))} runs.")
    echo(begun.status())


def _hand_over(sheet: "pd.DataFrame", output: str | None) -> None:
    if output is None:
        options.put_table(sheet, None)
    else:
        echo(f"Wrote {len(sheet)} runs of round {sheet['round'].iloc[0]} to {output}.")
    if repeats := sheet.attrs["repeats"]:
        pairs = ", ".join(f"{run} of {origin}" for run, origin in repeats.items())
        echo(f"Intended repeats, to be made afresh: run {pairs}.", err=True)


@click.command()
@study_file
@sheet_output
@click.option("--given", multiple=True, metavar="NAME=VALUE", help="A measured factor's, today.")
def ask(study: str, output: str | None, given: tuple[str, ...]) -> None:
    """Write the runs to make now. A sheet that holds responses is never overwritten.

    \b
    Examples:
      s3stats ask trial.json -o round1.xlsx
      s3stats ask trial.json -o round2.xlsx --given humidity=55
    """
    opened = open_study(study)
    values = options.named_values(given, opened.model.factors) if given else None
    _hand_over(opened.ask(output, values), output)


@click.command()
@study_file
@click.argument("sheet", type=FILE)
@correction
@click.option("--as-run", is_flag=True, help="Record settings that differ from the plan.")
@click.option("--failed", type=int, multiple=True, metavar="RUN", help="Mark this run as failed.")
@click.option("--lost", type=int, multiple=True, metavar="RUN", help="Mark it as an accident.")
@click.option("--batch", metavar="NAME", help="A column whose labels are blocks, from now on.")
@options.dialect
def tell(study: str, sheet: str, **permissions: Any) -> None:
    """Record the responses in a sheet. If anything is refused, nothing is recorded.

    A blank response is not measured yet. The word failed marks a failed run, lost an accident,
    and <0.05 a limit. Repeated measurements can share a cell, as in 51; 53; 52.

    \b
    Examples:
      s3stats tell trial.json round1.xlsx
      s3stats tell trial.json round1.csv --correct --reason "misread the scale"
    """
    opened = open_study(study)
    echo(replace(opened.tell(sheet, **permissions), finding=""))  # The status has that too.
    echo(opened.status())


@click.command()
@study_file
@click.option("--json", "as_json", is_flag=True, help="For programs to read.")
def status(study: str, as_json: bool) -> None:
    """Say where the study stands, and what to do next.

    \b
    Example:
      s3stats status trial.json --json
    """
    from ..study.peek import stored_status

    found = stored_status(study) or open_study(study).status()
    echo(json.dumps(found.as_dict(), indent=2) if as_json else found)


@click.command()
@study_file
@click.argument("runs", type=int, nargs=-1, required=True)
@click.option("--accident", "--lost", is_flag=True, help="Their settings were not the cause.")
@correction
def fail(study: str, runs: tuple[int, ...], accident: bool, correct: bool, reason: str) -> None:
    """Mark runs as failed. The method bayes learns where runs fail, unless it was an accident.

    \b
    Examples:
      s3stats fail trial.json 7 12
      s3stats fail trial.json 9 --accident
    """
    echo(open_study(study).fail(runs, accident=accident, correct=correct, reason=reason))


@click.command()
@study_file
@click.argument("names", nargs=-1, required=True)
def keep(study: str, names: tuple[str, ...]) -> None:
    """Carry factors into the final model whatever their scores.

    \b
    Example:
      s3stats keep trial.json temp "stir rate"
    """
    opened = open_study(study)
    opened.keep(names)
    echo(opened.status())


@click.command()
@study_file
def stop(study: str) -> None:
    """End screening now, with what is known.

    \b
    Example:
      s3stats stop trial.json
    """
    opened = open_study(study)
    opened.stop_screening()
    echo(opened.status())


@click.command()
@study_file
@click.option("--runs", "-n", default=3, help="How many. [3]")
@sheet_output
def confirm(study: str, runs: int, output: str | None) -> None:
    """Write runs at the recommended setting. Tell them like any other sheet.

    \b
    Example:
      s3stats confirm trial.json -o confirm.xlsx
    """
    from ..render.words import promise

    opened = open_study(study)
    _hand_over(opened.confirm(runs, output), output)
    for name, row in (opened.status().expected or {}).items():
        echo(f"Expected {name}: {promise(row)}.", err=output is None)


@click.command()
@study_file
@click.option("--diagnostics", is_flag=True, help="Print the diagnostic tables in its place.")
@click.option("--response", metavar="NAME", help="Of several responses, this one in full.")
@click.option(
    "--given", multiple=True, metavar="NAME=VALUE", help="Print the recipe for this value."
)
@options.style
def summary(
    study: str, diagnostics: bool, response: str | None, given: tuple[str, ...], style: str
) -> None:
    """Print the results of a finished study.

    \b
    Examples:
      s3stats summary trial.json --format latex
      s3stats summary trial.json --given humidity=70
    """
    from ..results.held import recipe_summary

    opened = open_study(study)
    results = opened.results()
    if given:
        held = options.named_values(given, opened.model.factors)
        options.show(recipe_summary(results.analysis, held), style)
        return
    results = results if response is None else results[response]
    options.show((results.diagnostics() if diagnostics else results).summary(), style)


@click.command()
@study_file
@sheet_output
@click.option("--measurements", is_flag=True, help="A row for each repeat, with its side.")
def runs(study: str, output: str | None, measurements: bool) -> None:
    """Write every run told so far, with its notes.

    \b
    Example:
      s3stats runs trial.json -o runs.csv
    """
    options.refuse_existing(output)
    opened = open_study(study)
    options.put_table(opened.measurements if measurements else opened.runs, output)


@click.command()
@study_file
@click.option("--output", "-o", type=FILE, default="report.html", help="[report.html]")
def report(study: str, output: str) -> None:
    """Write one self-contained HTML file, also for an unfinished study.

    \b
    Example:
      s3stats report trial.json -o report.html
    """
    echo(f"Wrote {open_study(study).report(output)}.")


COMMANDS = (init, ask, tell, status, fail, keep, stop, confirm, summary, runs, report)
