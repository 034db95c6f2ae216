"""Canonical analysis: the shape of a fitted quadratic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._numeric import Floats
from ..errors import StudyError
from ..render.summary import Summary, Table
from ..surface.analysis import Shape, canonical_analysis
from ..surface.terms import Quadratic
from .fit import Fit


@dataclass(frozen=True, repr=False)
class Canonical:
    """The stationary point, and the curvature along the principal axes, on the coded scale.

    ``kind`` is maximum, minimum, saddle, ridge, plane, or undetermined where the runs cannot say
    which factor is curved. The stationary point is where every slope is zero, however far away,
    and is missing if there is none. ``ridge_point`` is a ridge's nearest point to the centre.
    """

    kind: str
    stationary_point: pd.Series  # In natural units.
    coded: pd.Series
    response: float
    inside: bool
    eigenvalues: pd.Series
    eigenvectors: pd.DataFrame
    rising: pd.Series | None  # The coded direction in which a ridge rises.
    ridge_point: pd.Series | None = None  # In natural units.

    @property
    def shape(self) -> str:
        return self.kind if self.rising is None else "rising ridge"

    def summary(self) -> Summary:
        facts = {
            "Shape": self.shape,
            "Response there": self.response,
            "Inside the box": self.inside,
        }
        point = pd.DataFrame({"natural": self.stationary_point.astype(object), "coded": self.coded})
        title = "Stationary point"
        if self.ridge_point is not None:
            title = "Stationary point, and the ridge's nearest point to the centre"
            point["on the ridge"] = self.ridge_point
        if self.rising is not None:
            point["rises along"] = self.rising
        axes = pd.concat([self.eigenvalues.to_frame().T, self.eigenvectors])
        tables = [
            Table.of_facts("", facts),
            Table(title, point.reset_index(names="factor")),
            Table("Principal axes", axes.reset_index(names="")),
        ]
        return Summary("Canonical analysis", tables)

    def __repr__(self) -> str:
        return self.summary().as_text()


def curved_factors(fit: Fit) -> list[int]:
    blended = {j for rule in fit.region.mixtures for j in rule.columns}
    return [j for j in fit.modelled if not fit.region.two_level[j] and j not in blended]


def canonical(fit: Fit, best: Floats) -> Canonical:
    free = curved_factors(fit)
    if not free:
        raise StudyError(
            "Canonical analysis needs a continuous factor in the model, outside any mixture."
        )
    surface = Quadratic.through(lambda x: fit.polynomial(x)[0], best, free)
    curvatures = Quadratic.through(lambda x: fit.polynomial(x)[1:], best, free).curvature
    shape = canonical_analysis(surface, curvatures)
    if fit.unassigned:
        unknown = np.full(len(free), np.nan)
        shape = Shape("undetermined", unknown, unknown, np.outer(unknown, unknown))
    space, axes = fit.space[free], [f"axis {i + 1}" for i in range(len(free))]
    return Canonical(
        kind=shape.kind,
        stationary_point=pd.Series(space.natural(shape.stationary), space.names),
        coded=pd.Series(shape.stationary, space.names),
        response=float(surface(shape.stationary)),
        inside=bool((np.abs(shape.stationary) <= 1).all()),
        eigenvalues=pd.Series(shape.eigenvalues, axes, name="eigenvalue"),
        eigenvectors=pd.DataFrame(shape.eigenvectors, space.names, axes),
        rising=None if shape.rising is None else pd.Series(shape.rising, space.names),
        ridge_point=None
        if shape.crest is None
        else pd.Series(space.natural(shape.crest), space.names),
    )
