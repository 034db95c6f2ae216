"""Find the few factors that matter, and their best settings, in few runs.

The names in ``__all__`` are the public interface, and are imported when first used. Submodules
other than ``problems`` and ``r`` are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__
from .errors import InputError, S3Error, S3Warning, StudyError, StudyFileError

if TYPE_CHECKING:
    from . import problems
    from .experiment.constraints import AtMost, Forbid, Mixture
    from .experiment.factors import Factor
    from .experiment.responses import Response
    from .models.design import design
    from .models.screen import screen
    from .models.sequential import S3, BayesS3, Study
    from .models.surface import ResponseSurface
    from .simulation.arms import Halving, OneShot
    from .simulation.paper import reproduce
    from .simulation.planning import plan
    from .simulation.runner import simulate
    from .simulation.sweep import sweep
    from .tabular.factor_table import read_factors

__all__ = [
    "S3",
    "AtMost",
    "BayesS3",
    "Factor",
    "Forbid",
    "Halving",
    "InputError",
    "Mixture",
    "OneShot",
    "Response",
    "ResponseSurface",
    "S3Error",
    "S3Warning",
    "Study",
    "StudyError",
    "StudyFileError",
    "__version__",
    "design",
    "plan",
    "problems",
    "read_factors",
    "reproduce",
    "screen",
    "simulate",
    "sweep",
]

_HOMES = {
    "S3": "models.sequential",
    "BayesS3": "models.sequential",
    "Factor": "experiment.factors",
    "AtMost": "experiment.constraints",
    "Forbid": "experiment.constraints",
    "Mixture": "experiment.constraints",
    "Response": "experiment.responses",
    "Halving": "simulation.arms",
    "OneShot": "simulation.arms",
    "ResponseSurface": "models.surface",
    "Study": "models.sequential",
    "design": "models.design",
    "plan": "simulation.planning",
    "read_factors": "tabular.factor_table",
    "reproduce": "simulation.paper",
    "screen": "models.screen",
    "simulate": "simulation.runner",
    "sweep": "simulation.sweep",
}


def __getattr__(name: str) -> object:
    if name == "problems":
        return import_module(".problems", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
