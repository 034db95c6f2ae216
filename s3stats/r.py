"""R from Python, through rpy2: ``pip install '.[r]'``. The R package does not need this."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from . import _checks
from ._numeric import Floats
from .rbridge import codec, describe

try:
    from rpy2 import robjects
except ImportError as error:
    raise ImportError("s3stats.r needs R and rpy2: pip install 'rpy2>=3.5.17,<3.6'") from error

__all__ = ["response", "scorer", "to_r"]


def response(function: "str | robjects.functions.Function") -> Callable[[pd.DataFrame], Floats]:
    """An R function of a data frame of runs, or its source code, for ``fit``."""
    return _numeric(function)


def scorer(function: "str | robjects.functions.Function") -> Callable[[Floats, Floats], Floats]:
    """An R function of a matrix and a response, or its source code, for ``S3(scorer=)``."""
    return _numeric(function)


def to_r(value: Any) -> object:
    """Results, a design, diagnostics, a summary, a DataFrame or an array, as plain R objects.

    Fitted results become a list with ``coefficients``, ``vcov``, ``confint``, ``optimum`` and,
    after screening, ``selected``, ``signs`` and ``runs``.
    """
    if hasattr(value, "params"):
        fit = value
        value = {"coefficients": fit.params, "vcov": fit.cov_params(), "confint": fit.conf_int()}
        value["optimum"] = describe.optimum(fit.analysis.experiment.space, fit.analysis.best)
        if hasattr(fit, "selected"):
            value |= {"selected": codec.Vector(fit.selected), "signs": fit.signs, "runs": fit.runs}
    return _convert(codec.encode(describe.plain(value)))


def _numeric(function: "str | robjects.functions.Function") -> Callable[..., Floats]:
    function = robjects.r(function) if isinstance(function, str) else function
    if not isinstance(function, robjects.functions.Function):
        raise _checks.refusal("function", "an R function, or the source code of one", function)

    def r_function(*arguments: object) -> Floats:
        answer = function(*map(to_r, arguments))
        if not robjects.r["is.numeric"](answer)[0]:
            raise _checks.refusal("The R function's answer", "numeric", tuple(answer.rclass))
        return np.array(robjects.r["as.numeric"](answer))

    return r_function


def _text(raw: bytes) -> "robjects.StrVector":
    items = codec.unpack_text(raw)
    return robjects.StrVector([robjects.NA_Character if item is None else item for item in items])


def _convert(tagged: codec.Tagged) -> object:
    r, kind = robjects.r, tagged["type"]
    if kind == "null":
        return robjects.NULL
    if kind == "list":
        value = r["list"](*map(_convert, tagged["data"]))
    elif kind == "character":
        value = _text(tagged["data"])
    elif kind == "frame":
        columns = np.frombuffer(tagged["data"]).reshape(len(_text(tagged["names"])), -1)
        others = dict(zip(np.frombuffer(tagged["at"]), tagged["others"], strict=True))
        parts = (others.get(j) or codec.encode(column) for j, column in enumerate(columns))
        value = r["list2DF"](r["list"](*map(_convert, parts)))
    else:
        numbers = np.frombuffer(tagged["data"]).tolist()
        value = robjects.FloatVector([robjects.NA_Real if v != v else v for v in numbers])
        if kind == "matrix":
            return r["matrix"](value, *np.frombuffer(tagged["dim"]).tolist())
        value = r[f"as.{kind}"](value)
    if "levels" in tagged:
        levels = _text(tagged["levels"])
        value = r["factor"](value, robjects.IntVector(range(1, len(levels) + 1)), levels)
    if "rows" in tagged:
        value = r["rownames<-"](value, _text(tagged["rows"]))
    return r["names<-"](value, _text(tagged["names"])) if "names" in tagged else value
