"""Commands that change a study's course."""

from typing import TYPE_CHECKING

import click

from ..errors import InputError
from . import options
from .options import FILE
from .study import open_study, study_file
from .waiting import echo

if TYPE_CHECKING:
    from ..experiment.factors import Factor


@click.command()
@study_file
@click.argument("count", type=int, required=False, metavar="RUNS")
@click.option("--runs", "-n", type=int, help="The same as RUNS.")
@click.option("--rounds", type=options.ROUNDS, default=1, help="Their number, or sizes: 6,6. [1]")
@click.option("--setups", type=int, help="Further setups of the hard-to-change factors.")
def extend(
    study: str, count: int | None, runs: int | None, rounds: int | list[int], setups: int | None
) -> None:
    """Add runs to a study, finished or not. An S3 study goes on under BayesS3.

    \b
    Example:
      s3stats extend trial.json 12
    """
    said = (count is not None) + (runs is not None)
    if said > 1 or not (said or isinstance(rounds, list)):
        raise InputError("Say once how many runs to add, as in: s3stats extend trial.json 12")
    opened = open_study(study)
    opened.extend(runs if count is None else count, rounds, setups=setups)
    echo(opened.status())


@click.command()
@study_file
@click.argument("name", required=False)
@click.option("--low", type=float)
@click.option("--high", type=float)
@click.option("--step", type=float)
@click.option("--default", help="For a new factor: where it was in all earlier runs.")
@click.option("--unit")
@click.option("--scale", type=click.Choice(["linear", "log"]))
@click.option("--hard/--easy", default=None, help="Whether it is hard to change.")
@click.option("--measured/--set", default=None, help="Whether it is read off for each run.")
@click.option("--add-level", "--add-value", "added", multiple=True, metavar="LEVEL")
@click.option("--drop-level", "--drop-value", "dropped", multiple=True, metavar="LEVEL")
@click.option(
    "--factors", type=FILE, help="In place of NAME: a table of the changed or new factors."
)
@options.dialect
def change(
    study: str,
    name: str | None,
    factors: str | None,
    encoding: str | None,
    decimal: str | None,
    **edits: object,
) -> None:
    """Change a factor's range or levels, or add a factor. All earlier runs are still used.

    \b
    Examples:
      s3stats change trial.json temp --high 220
      s3stats change trial.json ligand --add-level RuPhos --drop-level PPh3
      s3stats change trial.json "stir rate" --low 200 --high 800 --default 400
    """
    from ..tabular.factor_table import read_factors

    opened, given = open_study(study), {k: v for k, v in edits.items() if v not in (None, ())}
    if (name is None) == (factors is None) or bool(given) != (name is not None):
        raise InputError("Name a factor and what to change, or give a table with --factors.")
    if name is None:
        opened.change(read_factors(str(factors), encoding=encoding, decimal=decimal))
    else:
        opened.change(_edited(name, opened.model.factors, given))
    echo(opened.status())


def _edited(name: str, factors: "list[Factor]", edits: dict) -> "Factor":
    from .._checks import suggestion
    from ..experiment.factors import Factor, stated

    old = next((stated(factor) for factor in factors if factor.name == name), None)
    if old is None and "default" not in edits:
        hint = suggestion(name, [factor.name for factor in factors])
        raise InputError(
            f"There is no factor named {name!r}.{hint} To add it, give its --default: where it "
            "was in all earlier runs."
        )
    fields: dict = {"name": name} if old is None else old
    added, dropped = edits.pop("added", ()), edits.pop("dropped", ())
    key = "values" if "values" in fields else "levels"
    if added or dropped:
        if old is not None and key not in old:
            raise InputError(f"{name!r} has a range. Change it with --low and --high.")
        known = list(fields.get(key, ()))
        gone = [options.typed(text, known, key == "values") for text in dropped]
        if unknown := [item for item in gone if item not in known]:
            raise InputError(f"{name!r} has no {key[:-1]} {unknown[0]!r}.")
        fields[key] = [item for item in known if item not in gone] + [
            options.typed(text, known, key == "values") for text in added
        ]
        fields = {k: v for k, v in fields.items() if k not in ("low", "high")}
    if "default" in edits:
        edits["default"] = options.typed(
            edits["default"], fields.get("levels", ()), "levels" not in fields
        )
    try:
        return Factor(**fields | edits)
    except InputError:  # The old default may have been left behind.
        fields["default"] = None
        return Factor(**fields | edits)


@click.command()
@study_file
@click.argument("settings", nargs=-1, metavar="NAME=VALUE...")
@click.option("--release", multiple=True, metavar="NAME", help="Let this factor vary again.")
def hold(study: str, settings: tuple[str, ...], release: tuple[str, ...]) -> None:
    """Keep factors at a value from now on.

    \b
    Example:
      s3stats hold trial.json temp=180 solvent=DMAc
    """
    opened, values = open_study(study), dict[str, float | str | None].fromkeys(release)
    values |= options.named_values(settings, opened.model.factors)
    if not values:
        raise InputError("Say what to hold, as in: s3stats hold trial.json temp=180")
    opened.hold(values)
    echo(opened.status())


@click.command()
@study_file
@click.option("--experiment", type=FILE, help="The whole experiment: see template --from.")
@click.option("--constraint", "constraints", multiple=True, help="All of them from now on.")
@click.option("--no-constraints", is_flag=True, help="Lift them all.")
@options.candidates
@click.option("--no-candidates", is_flag=True, help="Let the runs be anywhere again.")
@options.dialect
def amend(
    study: str,
    experiment: str | None,
    constraints: tuple[str, ...],
    no_constraints: bool,
    candidates: str | None,
    no_candidates: bool,
    encoding: str | None,
    decimal: str | None,
) -> None:
    """Go on with other goals, limits, constraints or candidates. Every run is kept.

    \b
    Examples:
      s3stats template edited.xlsx --from trial.json
      s3stats amend trial.json --experiment edited.xlsx
      s3stats amend trial.json --candidates stock.csv
    """
    from .described import in_words

    if (constraints and no_constraints) or (candidates and no_candidates):
        raise InputError("An option and its --no- form contradict each other.")
    opened = open_study(study)
    amended = opened.amend(
        constraints=constraints if constraints or no_constraints else None,
        candidates=False if no_candidates else candidates,
        experiment=experiment,
        encoding=encoding,
        decimal=decimal,
    )
    echo("\n".join([amended, *in_words(opened.storage.state.experiment)]))
    echo(opened.status())


@click.command()
@study_file
def undo(study: str) -> None:
    """Take back the last tell or change. It can be done again and again.

    The history keeps the step and its undoing. A sheet that is already out can still be told.

    \b
    Example:
      s3stats undo trial.json
    """
    opened = open_study(study)
    echo(opened.undo())
    echo(opened.status())


COMMANDS = (extend, change, hold, amend, undo)
