"""The recipe with some factors at given values, and what to expect there."""

from collections.abc import Mapping
from dataclasses import replace

from .._checks import listing
from ..experiment.kinds import Value
from ..render.summary import Summary, Table
from ..render.words import show
from . import answer, trade_off
from .analysis import Analysis


def recipe_summary(analysis: Analysis, held: Mapping[str, Value]) -> Summary:
    experiment = trade_off.other_experiment(analysis.experiment, None, held)
    moved = [*analysis.moved, *experiment.space.positions(held, "given")]
    best = analysis.search(experiment, thorough=not analysis.dial)
    there = replace(analysis, experiment=experiment, best=best, moved=list(dict.fromkeys(moved)))
    values = listing(f"{name} = {show(value)}" for name, value in held.items())
    tables = [
        Table("Recommended setting", answer.recipe_table(there)),
        answer.expected_table(there),
    ]
    return Summary(f"The recipe for {values}", tables, answer.answer_notes(there))
