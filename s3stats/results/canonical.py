"""Canonical analysis: the shape of a fitted quadratic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._numeric import Floats
from ..errors import StudyError
from ..render.summary import Summary, Table
from ..surface.analysis import canonical_analysis
from ..surface.terms import Quadratic
from .fit import Fit


@dataclass(frozen=True, repr=False)
class Canonical:
    """The stationary point, and the curvature along the principal axes, on the coded scale."""

    kind: str  # "maximum", "minimum", "saddle", "ridge", or "plane" with no curvature at all.
    stationary_point: pd.Series  # In natural units.
    coded: pd.Series
    response: float
    inside: bool
    eigenvalues: pd.Series
    eigenvectors: pd.DataFrame

    def summary(self) -> Summary:
        facts = {"Shape": self.kind, "Response there": self.response, "Inside the box": self.inside}
        point = pd.DataFrame({"natural": self.stationary_point.astype(object), "coded": self.coded})
        axes = pd.concat([self.eigenvalues.to_frame().T, self.eigenvectors])
        tables = [
            Table.of_facts("", facts),
            Table("Stationary point", point.reset_index(names="factor")),
            Table("Principal axes", axes.reset_index(names="")),
        ]
        return Summary("Canonical analysis", tables)

    def __repr__(self) -> str:
        return self.summary().as_text()


def canonical(fit: Fit, best: Floats) -> Canonical:
    modelled, surface = fit.modelled, fit.quadratic(best)
    free = ~fit.region.two_level[modelled]
    if not free.any():
        raise StudyError("Canonical analysis needs a continuous factor in the model.")
    held = np.where(free, 0, best[modelled])
    linear = (surface.linear + 2 * surface.curvature @ held)[free]
    part = Quadratic(float(surface(held)), linear, surface.curvature[free][:, free])
    shape = canonical_analysis(part)
    space = fit.space[np.array(modelled)[free]]
    axes = [f"axis {i + 1}" for i in range(len(space))]
    natural = space.natural(shape.stationary)
    return Canonical(
        kind=shape.kind,
        stationary_point=pd.Series(natural, space.names),
        coded=pd.Series(shape.stationary, space.names),
        response=float(part(shape.stationary)),
        inside=bool((np.abs(shape.stationary) <= 1).all()),
        eigenvalues=pd.Series(shape.eigenvalues, axes, name="eigenvalue"),
        eigenvectors=pd.DataFrame(shape.eigenvectors, space.names, axes),
    )
