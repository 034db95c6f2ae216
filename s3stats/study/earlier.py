"""Runs that were made before the study began, perhaps over other ranges and levels."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._checks import listing
from .._numeric import Floats
from .._text import fold, tidy
from ..errors import InputError, warn
from ..experiment.experiment import SETUP, Experiment
from ..experiment.factors import MAX_LEVELS, Factor, kind_of
from ..experiment.responses import Response
from ..experiment.space import FactorSpace
from ..procedures.specification import beyond_the_paper
from ..tabular.data import read_data
from ..tabular.read import Source, read_table
from ..tabular.repeat_columns import headings
from ..tabular.results import locate_results
from ..tabular.table import RawTable
from .ledger import EARLIER, FARTHEST, Run
from .spans import covering

_SLIPS = (0.001, 0.01, 0.1, 10, 100, 1000)


def earlier_runs(
    source: Source,
    experiment: Experiment,
    widening: bool,
    batch: str | None,
    encoding: str | None,
    decimal: str | None,
) -> tuple[list[Run], Experiment]:
    """The runs, and the experiment with spans that cover them, as they would after a change.

    Without ``widening``, runs that need such spans are refused.
    """
    space, setups = experiment.space, SETUP if experiment.region.hard.any() else None
    data = read_data(
        source,
        experiment.responses,
        _lenient(source, experiment, encoding, decimal),
        batch,
        whole_plot=setups,
        block_optional=True,
        constraints=experiment.constraints,
        as_study=widening,
        no_limits="" if widening else str(beyond_the_paper(["a limit in place of a value"])),
        encoding=encoding,
        decimal=decimal,
    )
    settings, spans, beyond = data.settings.copy(), list(space.spans), []
    with np.errstate(over="ignore"):
        far = np.abs(space.encode(settings)) > FARTHEST
    far[:, experiment.region.measured] = False
    for j, (factor, span) in enumerate(zip(space, space.spans, strict=True)):
        if span.levels:
            labels = [data.space.kinds[j].value(setting) for setting in settings[:, j]]
            levels = list(dict.fromkeys([*span.levels, *labels]))
            settings[:, j] = [levels.index(label) for label in labels]
            if others := levels[len(span.levels) :]:
                spans[j] = Factor(factor.name, levels=levels, measured=factor.measured)
                beyond.append(f"{factor.name} = {listing(others)}")
        elif far[:, j].any():
            _refuse_slips(factor, settings[:, j], data.rows)
            spans[j] = covering(span, settings[:, j])
            beyond.append(
                f"{factor.name} from {settings[:, j].min():g} to {settings[:, j].max():g}"
            )
    if beyond and not widening:
        raise beyond_the_paper([f"earlier runs far outside its factors ({'; '.join(beyond)})"])
    if beyond:
        experiment = replace(experiment, space=FactorSpace(space.factors, spans))
        warn(
            f"The earlier runs go beyond the factors, with {'; '.join(beyond)}. They are all used, "
            "while new runs and the recipe keep to the factors as given."
        )
    extras, runs = experiment.carried_at(experiment.space.encode(settings)), []
    for i, (x, results) in enumerate(zip(settings, data.results, strict=True)):
        batch, setup = data.block_names[data.block[i]], int(data.setup[i])
        run = Run(i + 1, 0, EARLIER, x, (), batch=batch, setup=setup, extras=extras[i])
        runs.append(run.with_results(experiment.response_names, results))
    return runs, experiment


def factors_in(
    source: Source,
    responses: Sequence[Response],
    names: Sequence[str],
    without: Sequence[str],
    batch: str | None,
    encoding: str | None,
    decimal: str | None,
) -> FactorSpace:
    """The named columns, or all that look like factors, with the ranges and levels they show."""
    with warnings.catch_warnings():
        if names:
            warnings.simplefilter("ignore")  # The table is read again, and remarked on then.
        return read_data(
            source,
            responses,
            list(names) or None,
            batch,
            without=without,
            block_optional=True,
            as_study=True,
            no_limits="",
            encoding=encoding,
            decimal=decimal,
        ).space


def _lenient(
    source: Source, experiment: Experiment, encoding: str | None, decimal: str | None
) -> FactorSpace:
    """The factors with every level that the table has, and with no log scale to refuse a zero."""
    factors = [
        replace(span, scale="linear") if span.scale == "log" and not span.measured else span
        for span in experiment.space.spans
    ]
    if not experiment.space.categorical:
        return FactorSpace(factors)
    names, responses = experiment.space.names, experiment.response_names
    levels = [str(level) for factor in factors for level in factor.levels or ()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = read_table(
            source, [sum(map(headings, responses), ())], [*names, *levels], encoding, decimal
        )
    columns = locate_results(table, experiment.responses, names)[1]
    return FactorSpace(
        _with_other_levels(table, columns[f.name], f) if f.levels and f.name in columns else f
        for f in factors
    )


def _with_other_levels(table: RawTable, column: int, factor: Factor) -> Factor:
    others: dict[str, str] = {}
    rows = {table.text(row, column): row for row in reversed(range(len(table.rows)))}
    for text, row in sorted(rows.items(), key=lambda pair: pair[1]):
        try:
            table.setting(row, column, factor)
        except InputError:
            if not table.is_missing(row, column):
                others.setdefault(fold(text), tidy(text))
    levels = [*(factor.levels or ()), *others.values()]
    if not others or factor.descriptors is not None:  # A level without descriptors has no place.
        return factor
    return Factor(factor.name, levels=levels[:MAX_LEVELS], measured=factor.measured)


def _refuse_slips(factor: Factor, values: Floats, rows: list[int]) -> None:
    """A wider space shows in several runs. One run that a decimal mark would mend is a slip."""
    kind = kind_of(factor)
    outside = np.flatnonzero((values < kind.low) | (values > kind.high))
    value = values[outside[0]]
    place = f"Earlier run {rows[outside[0]] + 1} has {factor.name} = {value:g}, far outside"
    if (kind.low, kind.high) == (-1, 1) and len(outside) == len(values):
        raise InputError(f"{place} the factor's range of {kind}. Give the factor its own range.")
    mended = any(kind.low <= value * shift <= kind.high for shift in _SLIPS)
    if len(outside) == 1 < len(values) and value and mended and (value > 0 or not kind.log):
        raise InputError(
            f"{place} the factor's range of {kind}, as no other run is. If that is no slip, start "
            "with a range that includes it, and then change the factor."
        )
