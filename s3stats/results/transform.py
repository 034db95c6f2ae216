"""For a least-squares fit: Box and Cox's advice on a transform, and the equation."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._numeric import Floats
from ..errors import StudyError
from .least_squares import LeastSquaresFit

POWERS = np.linspace(-2, 2, 81)
WITHIN = 1.92  # Half the 95% point of χ² on one degree of freedom.
_NAMED = {
    1: "",
    0: "logarithm",
    0.5: "square root",
    -1: "reciprocal",
    2: "square",
    -0.5: "reciprocal square root",
}


class Transform(NamedTuple):
    """The most likely power with its 95% interval, and a simple one inside that interval."""

    power: float
    lower: float
    upper: float
    suggested: float
    advice: str


def power_likelihood(fit: LeastSquaresFit) -> Floats:
    """The restricted log likelihood at each of ``POWERS``, less its highest value."""
    y = fit.sample.y
    if y.min() <= 0 or fit.exact or fit.df_resid < 2:
        raise StudyError("Advice on a transform needs a response above 0, and some residual error.")
    logs = np.log(y)[:, None] - np.log(y).mean()
    powered = np.where(
        POWERS == 0, logs, np.expm1(logs * POWERS) / np.where(POWERS == 0, 1, POWERS)
    )
    powered, columns = fit.whiten(powered), fit.whiten(fit.columns)
    misfit = np.sum(
        (powered - columns @ np.linalg.lstsq(columns, powered, rcond=None)[0]) ** 2, axis=0
    )
    likelihood = -fit.df_resid / 2 * np.log(misfit + 1e-300)
    return likelihood - likelihood.max()


def transform(fit: LeastSquaresFit) -> Transform:
    likelihood = power_likelihood(fit)
    power = float(POWERS[likelihood.argmax()])
    (lower, *_, upper) = np.repeat(POWERS[likelihood >= -WITHIN], 2)
    suggested = next((p for p in _NAMED if lower - 1e-9 <= p <= upper + 1e-9), round(power, 2))
    advice = f"No transform of {fit.name} is needed."
    if suggested != 1:
        advice = (
            f"The {_NAMED.get(suggested, f'power {suggested:g}')} of {fit.name} fits better than "
            f"{fit.name} itself. Consider analysing that."
        )
    return Transform(power, float(lower), float(upper), float(suggested), advice)


def natural_params(fit: LeastSquaresFit) -> pd.Series:
    """For the average block."""
    coefs = fit.params.fillna(0).to_numpy()[: len(fit.basis.owner)]
    polynomial, x = fit.basis.in_natural_units(coefs), fit.region.default[None]
    if len(fit.params) > len(coefs):
        polynomial[()] = polynomial.get((), 0.0) + (fit.polynomial(x)[0] - fit.basis(x) @ coefs)[0]
    ordered = sorted(polynomial, key=len)
    labels = [f"{s[0]}^2" if len(set(s)) < len(s) else ":".join(s) or "Intercept" for s in ordered]
    return pd.Series([polynomial[symbols] for symbols in ordered], labels, name=fit.name)
