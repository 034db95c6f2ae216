"""Commands that change a study's course."""

from typing import TYPE_CHECKING, Any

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
@click.option("--rounds", default=1, help="The rounds that they are made in. [1]")
@click.option("--setups", type=int, help="Further setups of the hard-to-change factors.")
def extend(
    study: str, count: int | None, runs: int | None, rounds: int, setups: int | None
) -> None:
    """Add runs to a study, finished or not. An S3 study goes on under BayesS3.

    \b
    Example:
      s3stats extend trial.json 12
    """
    if (count is None) == (runs is None):
        raise InputError("Say once how many runs to add, as in: s3stats extend trial.json 12")
    opened = open_study(study)
    opened.extend(count or runs or 0, rounds, setups=setups)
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
    **edits: Any,
) -> None:
    """Change a factor's range or levels, or add a factor. All earlier runs are still used.

    \b
    Examples:
      s3stats change trial.json temp --high 220
      s3stats change trial.json ligand --add-level RuPhos --drop-level PPh3
      s3stats change trial.json "stir rate" --low 200 --high 800 --default 400
    """
    opened, given = open_study(study), {k: v for k, v in edits.items() if v not in (None, ())}
    if (name is None) == (factors is None) or bool(given) != (name is not None):
        raise InputError("Name a factor and what to change, or give a table with --factors.")
    if name is None:
        opened.change(options.load_factors(str(factors), encoding, decimal))
    else:
        opened.change(_edited(name, opened.model.factors, given))
    echo(opened.status())


def _edited(name: str, factors: "list[Factor]", edits: dict[str, Any]) -> "Factor":
    from .._checks import suggestion
    from ..experiment.factors import Factor, stated

    old = next((stated(factor) for factor in factors if factor.name == name), None)
    if old is None and "default" not in edits:
        hint = suggestion(name, [factor.name for factor in factors])
        raise InputError(
            f"There is no factor named {name!r}.{hint} To add it, give its --default: where it "
            "was in all earlier runs."
        )
    fields: dict[str, Any] = {"name": name} if old is None else old
    added, dropped = edits.pop("added", ()), edits.pop("dropped", ())
    key = "values" if "values" in fields else "levels"
    if added or dropped:
        if old is not None and key not in old:
            raise InputError(f"{name!r} has a range. Change it with --low and --high.")
        known = list(fields.get(key, ()))
        gone = [_typed(text, known, key == "values") for text in dropped]
        if unknown := [item for item in gone if item not in known]:
            raise InputError(f"{name!r} has no {key[:-1]} {unknown[0]!r}.")
        fields[key] = [item for item in known if item not in gone] + [
            _typed(text, known, key == "values") for text in added
        ]
        fields = {k: v for k, v in fields.items() if k not in ("low", "high")}
    if "default" in edits:
        edits["default"] = _typed(
            edits["default"], fields.get("levels", ()), "levels" not in fields
        )
    try:
        return Factor(**fields | edits)
    except InputError:  # The old default may have been left behind.
        fields["default"] = None
        return Factor(**fields | edits)


def _typed(text: str, known: "list | tuple", numeric: bool) -> float | str:
    try:
        return float(text) if numeric else next((item for item in known if str(item) == text), text)
    except ValueError:
        raise InputError(f"{text!r} is not a number.") from None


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
    factors = {factor.name: factor for factor in opened.model.factors}
    for entry in settings:
        name = max((n for n in factors if entry.startswith(f"{n}=")), key=len, default=None)
        if name is None:
            raise InputError(f"{entry!r} is not NAME=VALUE with the name of a factor.")
        levels = tuple(factors[name].levels or ())
        values[name] = _typed(entry[len(name) + 1 :], levels, not levels)
    if not values:
        raise InputError("Say what to hold, as in: s3stats hold trial.json temp=180")
    opened.hold(values)
    echo(opened.status())


COMMANDS = (extend, change, hold)
