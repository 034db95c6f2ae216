"""The experiment's workbook, to and from R."""

from ..experiment.constraints import AtMost, Constraint, Forbid, Mixture
from ..experiment.factors import stated
from ..models.sequential import Study
from ..tabular.packed import PackedCandidates
from ..tabular.template import write_template
from ..tabular.workbook import read_experiment, read_plan


def read(path: str, /, decimal: str | None = None) -> dict[str, object]:
    """As the arguments of recipes, so that a model does not depend on the file afterwards."""
    experiment, plan = read_experiment(path, decimal=decimal), read_plan(path)
    listed = experiment.candidates
    return {
        "factors": list(experiment.space),
        "response": [stated(response) for response in experiment.responses],
        "constraints": [_recipe(constraint) for constraint in experiment.constraints],
        "candidates": listed.packed if isinstance(listed, PackedCandidates) else None,
        **plan,
        "method": "bayes" if experiment.beyond_the_paper or "rounds" in plan else "s3",
    }


def _recipe(constraint: Constraint) -> object:
    match constraint:
        case Forbid():
            return {".maker": "Forbid", "combination": dict(constraint.combination)}
        case Mixture() | AtMost():
            return {".maker": type(constraint).__name__, **vars(constraint)}
    return constraint


def template(path: str, /, study: Study | None = None) -> None:
    if study is None:
        write_template(path)
    else:
        write_template(path, study.storage.refreshed().experiment, str(study.path or "STUDY"))
