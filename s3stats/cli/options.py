"""Options and output that several commands share."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..errors import InputError
from .waiting import echo

if TYPE_CHECKING:
    import pandas as pd

    from ..experiment.experiment import Experiment
    from ..experiment.factors import Factor
    from ..models.sequential import Model
    from ..render.summary import Summary
    from ..tabular.sources import Factors

Decorator = Callable[[Callable], Callable]
FILE = click.Path(dir_okay=False)


class _Rounds(click.ParamType):
    """Their number, or their sizes."""

    name = "N|SIZES"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> int | list[int]:
        words = str(value).strip("[]").replace(",", " ").split()
        try:
            sizes = [int(word) for word in words]
        except ValueError:
            sizes = []
        if not sizes:
            self.fail(f"{value!r} is neither a number of rounds nor their sizes, as in 12,6,6.")
        return sizes if len(sizes) > 1 or "," in str(value) else sizes[0]


ROUNDS = _Rounds()


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable) -> Callable:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


seed = click.option("--seed", type=int, help="For repeatable results.")
goal = click.option("--goal", type=click.Choice(["maximize", "minimize"]), help="[maximize]")
response = click.option("--response", default="y", help="The response column's name. [y]")
factors = click.option(
    "--factors",
    required=True,
    metavar="FILE|N",
    help="A table with the columns name, low, high[, unit, default, step, direction], or a count.",
)
responses = click.option(
    "--response",
    multiple=True,
    help="Its name. Further ones are only recorded, unless written like cost:minimize. [y]",
)
constraints = click.option(
    "--constraint",
    "constraints",
    multiple=True,
    help="bayes: such as 'a / b <= 2' or 'at most 2 of a, b, c'.",
)
kinds = together(
    click.option(
        "--kind",
        type=click.Choice(["number", "binary", "count"]),
        help="bayes: of the first response. binary is pass or fail. [number]",
    ),
    click.option("--trials", metavar="N|NAME", help="bayes: for so many of N, or their column."),
    click.option(
        "--measured", multiple=True, metavar="NAME", help="bayes: a factor that is read off."
    ),
)
criterion = click.option(
    "--criterion", type=click.Choice(["welch", "es2", "varsplus"]), help="Of the design. [welch]"
)
dialect = together(
    click.option("--encoding", help="The file's code page, such as cp1250, if it is unclear."),
    click.option("--decimal", type=click.Choice([".", ","]), help="Its decimal mark, likewise."),
)
descriptors = click.option(
    "--descriptors",
    multiple=True,
    type=FILE,
    help="bayes: numbers that describe a factor's levels, with its name over the first column.",
)
candidates = click.option(
    "--candidates", type=FILE, help="bayes: a table of the only runs that can be made."
)
style = click.option(
    "--format",
    "style",
    type=click.Choice(["text", "markdown", "latex", "html", "csv"]),
    default="text",
    help="[text]",
)
running = together(
    click.option("--reps", type=int, help="Replications."),
    seed,
    click.option("--jobs", "n_jobs", type=int, help="Worker processes; -1 for every core. [1]"),
    click.option("--checkpoint", metavar="FOLDER", help="Keep finished work here, and resume."),
)
model = together(
    click.option(
        "--method",
        type=click.Choice(["s3", "bayes"]),
        help="The published procedure, or BayesS3, which needs fewer runs. [s3, where it applies]",
    ),
    click.option("--budget", type=int, help="The most runs in all."),
    goal,
    click.option("--c", "-c", "c", type=float, help="s3: new runs for each open factor."),
    click.option("--q", "-q", "q", type=float, help="s3: the elimination quantile. [0.65]"),
    click.option("--scorer", help="s3: lasso, dcor, bcor, gini or shap. [lasso]"),
    criterion,
    click.option("--max-rounds", type=int, help="s3: the most screening rounds. [10]"),
    click.option("--rounds", type=ROUNDS, help="bayes: their number, or sizes: 12,6,6. [3]"),
    click.option("--stop-early", is_flag=True, help="bayes: stop once more runs will not help."),
    click.option("--surface", type=click.Choice(["auto", "quadratic"]), help="bayes: [auto]"),
    click.option(
        "--move",
        type=click.Choice(["worthwhile", "selected"]),
        help="bayes: the factors that the recipe may move. [worthwhile]",
    ),
)


def given(options: Mapping[str, object]) -> dict:
    """The options that the user set, so that the library's defaults apply to the rest."""
    return {k: v for k, v in options.items() if v is not None and v is not False and v != ()}


def typed(text: str, known: "list | tuple", numeric: bool) -> float | str:
    try:
        return float(text) if numeric else next((item for item in known if str(item) == text), text)
    except ValueError:
        raise InputError(f"{text!r} is not a number.") from None


def named_values(entries: tuple[str, ...], factors: "list[Factor]") -> dict[str, float | str]:
    values, known = {}, {factor.name: factor for factor in factors}
    for entry in entries:
        name = max((n for n in known if entry.startswith(f"{n}=")), key=len, default=None)
        if name is None:
            raise InputError(f"{entry!r} is not NAME=VALUE with the name of a factor.")
        levels = tuple(known[name].levels or ())
        values[name] = typed(entry[len(name) + 1 :], levels, not levels)
    return values


def load_factors(
    source: str, encoding: str | None = None, decimal: str | None = None
) -> "int | list[Factor]":
    from ..tabular.factor_table import read_factors

    if source.isdecimal() and not Path(source).exists():
        return int(source)
    return read_factors(source, encoding=encoding, decimal=decimal)


def model_of(experiment: "Experiment", method: str | None, **options: object) -> "Model":
    sized = isinstance(options.get("rounds"), list)
    method = method or ("bayes" if experiment.beyond_the_paper or sized else "s3")
    options["candidates"] = experiment.candidates
    described = {"response": list(experiment.responses), "constraints": experiment.constraints}
    return make_model(experiment.space, method, **described, **options)


def make_model(factors: "Factors", method: str | None, **options: object) -> "Model":
    from inspect import signature

    from ..models.sequential import MODELS

    method = method or "s3"
    kind, chosen = MODELS[method], given(options)
    if unknown := [name for name in chosen if name not in signature(kind).parameters]:
        raise InputError(f"--{unknown[0].replace('_', '-')} does not apply to --method {method}.")
    return kind(factors, **chosen)


def show(summary: "Summary", style: str = "text") -> None:
    from ..render.advice import in_shell, worded

    summary = replace(summary, notes=[worded(note, in_shell) for note in summary.notes])
    echo(getattr(summary, f"as_{style}")().rstrip("\n"))


def refuse_existing(path: str | None) -> None:
    """Checked before long work. A file that is there may hold someone's measurements."""
    if path is not None and Path(path).exists():
        raise InputError(f"{path} already exists, and was not overwritten. Choose another name.")
    if path is not None and not Path(path).parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist.")


def put_table(frame: "pd.DataFrame", path: str | None) -> None:
    """To a CSV or xlsx file, or as CSV to standard output."""
    from ..tabular.write import csv_text, frame_rows, write_table

    if path is None:
        echo(csv_text(frame_rows(frame)), nl=False)
    else:
        write_table(frame, path)
        echo(f"Wrote {len(frame)} rows to {path}.", err=True)
