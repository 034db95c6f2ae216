"""Other goals, constraints or candidates in mid-study."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from .._checks import listing
from .._files import FilePath
from ..errors import warn
from ..experiment.constraints import Constraints, as_constraints
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor, brief, stated
from ..experiment.responses import Responses, as_responses
from ..tabular.candidates import candidate_table, with_candidates
from ..tabular.packed import inferred_in
from ..tabular.read import Source
from ..tabular.workbook import read_experiment, read_plan
from . import course
from .state import StudyState


def amended(
    experiment: Experiment,
    response: Responses | None,
    constraints: Constraints,
    candidates: Source | Literal[False] | None,
    factors: Sequence[Factor],
    encoding: str | None,
    decimal: str | None,
) -> Experiment:
    """With each that is given in place of the old. A response given by name keeps its goal."""
    if response is not None:
        known = {r.name: r for r in experiment.responses}
        items: Sequence = response if isinstance(response, list | tuple) else [response]
        given = [known.get(item, item) if isinstance(item, str) else item for item in items]
        experiment = replace(experiment, responses=as_responses(given))
    if constraints is not None:
        experiment = replace(experiment, constraints=as_constraints(constraints))
    inferred = set(inferred_in(experiment.candidates)) - {factor.name for factor in factors}
    if candidates is not None:
        experiment = replace(experiment, candidates=None)
    experiment = course.with_factors(experiment, factors)
    if candidates is None or candidates is False:
        return experiment
    table = candidate_table(candidates, experiment.space, encoding, decimal)
    return with_candidates(experiment, table, sorted(inferred), begun=True)


def from_workbook(state: StudyState, path: FilePath, decimal: str | None) -> Experiment:
    experiment = read_experiment(path, decimal=decimal, running=state.experiment)
    for key, planned in read_plan(path).items():
        running = state.specification.arguments.get(key)
        if isinstance(planned, list) and isinstance(running, list):
            running = running[: len(planned)]
        if planned != running:
            unused = "its budget was" if key == "budget" else f"its {key} were"
            warn(f"{path}: {unused} not used. To add rounds, extend the study.")
    return experiment


def amend(state: StudyState, new: Experiment) -> tuple[str, list[str]]:
    """What differs, in words, and what the user should be told. Nothing may differ."""
    old = state.experiment
    following = set(inferred_in(new.candidates)) == set(inferred_in(old.candidates))
    if new.candidates is not None and new.candidates == old.candidates and following:
        new = replace(new, candidates=old.candidates)
    was, now = _described(old), _described(new)
    parts = [key for key in now if was.get(key) != now[key]]
    pairs = zip(old.space, new.space, strict=False)  # Descriptors may differ only in their values.
    parts += [key for a, b in pairs if a != b and (key := f"factor {b.name}") not in parts]
    if new.candidates is not old.candidates and "candidates" not in parts:
        parts.append("candidates")
    if not parts:
        return "", []
    before, after = ({key: facts.get(key) for key in parts} for facts in (was, now))
    return listing(parts), course.reshape(state, new, "amend", old=before, new=after)


def _described(experiment: Experiment) -> dict[str, object]:
    candidates = experiment.candidates
    return {
        "responses": [stated(response) for response in experiment.responses],
        "constraints": [str(constraint) for constraint in experiment.constraints],
        "candidates": None if candidates is None else len(candidates.table),
        **{f"factor {factor.name}": brief(factor) for factor in experiment.space},
    }
