"""Surfaces and screens of an R data frame. R has already read the formula."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._numeric import indicators
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor
from ..experiment.responses import Response, Responses, as_responses
from ..models.formula import parse_formula
from ..models.runs import CollectedRuns
from ..models.screen import Screening
from ..models.screen import screen as screen_table
from ..results.fit import Sample
from ..results.least_squares import Blocks, LeastSquaresFit
from ..study.earlier import factors_in
from ..surface.basis import Basis, model_terms
from ..tabular.data import read_data
from ..tabular.read import Source, read_table
from ..tabular.roles import decide_roles
from ..tabular.sources import Factors, factor_space
from . import describe
from .codec import Vector
from .outcomes import as_told
from .surfaces import chosen_factors, fit_and_keep
from .words import in_r_notes


def text_formula(text: str, /) -> dict[str, object] | None:
    """Text that Python can read keeps the meaning that it has there."""
    try:
        parsed = parse_formula(text)
    except InputError:
        return None
    return vars(parsed) | {"factors": Vector(parsed.factors), "without": Vector(parsed.without)}


def factor_names(factors: Factors, /) -> Vector:
    return Vector(factor_space(factors).names)


def other_columns(
    data: pd.DataFrame, responses: list[str], named: list[str], has_block: bool, /
) -> dict[str, object]:
    """What a formula's dot stands for: every other column but bookkeeping, notes and the block.

    A column that merely looks measured stays, as it would in ``lm``.
    """
    factors: list[int] = []
    while True:
        table = read_table(data, responses)
        taken = table.locate([*responses, *named])
        measured = [taken[name] for name in responses]
        layout = decide_roles(
            table,
            measured,
            {*taken.values(), *factors},
            find_factors=True,
            find_block=not has_block,
        )
        if not layout.factors:
            break
        factors += layout.factors
    layout.table.say_remarks()
    return {
        "factors": Vector(data.columns[sorted(factors)]),
        "block": None if layout.block is None else data.columns[layout.block],
    }


def runs_in_file(
    path: str, responses: list[str], names: list[str] | None, /, **options: Any
) -> dict[str, object]:
    """The columns of a formula, read as ``ResponseSurface`` reads them. No ``names`` is a dot."""
    dataset = read_data(path, responses, names, **options)
    after: dict[str, Any] = dict(zip(responses, dataset.outcomes.T, strict=True))
    if dataset.block_column is not None:
        after[dataset.block_column] = Vector(
            dataset.block + 1, "integer", None, dataset.block_names
        )
    if whole_plot := options.get("whole_plot"):
        after[whole_plot] = dataset.setup
    rows = list(map(str, dataset.ids)) if len(set(dataset.ids)) == len(dataset.ids) else None
    return {
        "settings": replace(describe.settings(dataset.space, dataset.settings), rows=rows),
        "others": after,
        "block": dataset.block_column,
    }


def factors_in_file(
    formula: str, path: str, responses: Responses, /, factors: Factors | None = None, **options: Any
) -> list[Factor]:
    """Those of a formula that only lists them, with the ranges given, or else the runs' own."""
    parsed = parse_formula(formula)
    chosen = parsed.choose(factors)
    if factors is not None and chosen is not None:
        return [factor for factor in factor_space(chosen) if factor.name not in parsed.without]
    names = [] if chosen is None else factor_space(chosen).names
    reading = dict.fromkeys(("batch", "encoding", "decimal")) | options
    return list(factors_in(path, as_responses(responses), names, parsed.without, **reading))


def named_factors(names: list[str], factors: Factors, /) -> list[Factor]:
    return list(factor_space(chosen_factors(names, factors)))


def surface(**arguments: Any) -> dict[str, object]:
    """``span`` has the columns of every term considered, for R to check against its own."""
    arguments["data"] = as_told(arguments["data"], as_responses(arguments["response"]))
    fit, model, dropped = fit_and_keep(**arguments)
    experiment, first_fit = fit.analysis.experiment, fit.analysis.shown[0]
    space, pairs = experiment.space, {frozenset(pair) for pair in arguments.get("terms", ())}
    first, second = model_terms(experiment.region, range(len(space)))
    terms = first + [term for term in second if frozenset(space.named(term)) in pairs]
    return {
        "response": Vector(experiment.response_names),
        "optimum": describe.optimum(space, fit.analysis.best),
        "nobs": fit.nobs,
        "selected": Vector(fit.selected),
        "span": Basis(experiment.region, terms)(first_fit.sample.x),
        "kept": model,
        "dropped": Vector(list(map(in_r_notes, dropped))),
    }


def screen(
    data: Source, names: list[str], factors: Factors | None = None, **options: Any
) -> object:
    data = as_told(data, as_responses(options["response"]))
    return _screened(data, factors=chosen_factors(names, factors), **options)


def screen_file(formula: str, /, factors: Factors | None = None, **options: object) -> object:
    parsed = parse_formula(formula)
    if parsed.second_order:
        raise InputError("A screening formula names only the response and the factors.")
    chosen, without = parsed.choose(factors), tuple(parsed.without)
    return _screened(factors=chosen, exclude=without, **options)


def _screened(data: Source, **options: Any) -> dict[str, object]:
    found = screen_table(data, **options)
    return describe.with_summary(found) | {"coefficients": _refit(found, data, options)}


def _refit(found: Screening, data: Source, options: dict[str, Any]) -> dict[str, pd.Series]:
    """By response, least squares on the terms found. Not every method's scores are effects.

    It is empty for passes, counts and limits.
    """
    described = as_responses(options["response"])
    names = [response.name for response in described]
    given, chosen = options["factors"], found.selected or [found.scores.index[0]]
    by_name = given is None or isinstance(given, list)
    reading = {key: options[key] for key in ("block", "encoding", "decimal") if key in options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The screen has said it all.
        chosen = [name for name in found.scores.index if name in chosen]
        dataset = read_data(
            data,
            described,
            chosen_factors(chosen, None if by_name else given),
            no_limits="",
            **reading,
        )
    responses = tuple(Response(n, "record" if i else "maximize") for i, n in enumerate(names))
    runs = CollectedRuns.of(Experiment(dataset.space, responses), dataset)
    if runs.data.side.any() or any(response.kind != "number" for response in described):
        return {}
    terms, second = model_terms(runs.experiment.region, range(len(found.selected)))
    labels = zip(second, dataset.space.labels(second), strict=True)
    terms += [term for term, label in labels if label in found.terms]
    coefficients = {}
    for i, name in enumerate(names):
        sample = Sample.of(runs.experiment, i, runs.data, dataset.ids)
        batch = sample.data.batch
        blocks = Blocks(indicators(batch), [f"block[{b}]" for b in np.unique(batch)[1:]])
        fit = LeastSquaresFit(sample, terms, blocks)
        coefficients[name] = fit.params.iloc[: len(fit.basis.owner)]
    return coefficients
