"""What every fitted surface can do, however it was estimated."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, stream
from ..errors import StudyError, warn
from ..space import FactorSpace, as_frame
from ..surface.analysis import canonical_analysis
from ..surface.optimize import maximize
from ..surface.terms import Quadratic, Term
from .summary import Summary, Table, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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


class FittedSurface(ABC):
    """Statistics are computed when they are first asked for."""

    _space: FactorSpace
    _response: str
    _sense: int
    _x: Floats
    _y: Floats
    _index: pd.Index
    _terms: list[Term]
    _best: Floats | None

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @property
    @abstractmethod
    def fittedvalues(self) -> pd.Series: ...

    @abstractmethod
    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame: ...

    @abstractmethod
    def _mean(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _prediction(self, x: Floats, index: pd.Index) -> Any: ...

    @abstractmethod
    def _quadratic(self) -> Quadratic:
        """The surface over the modelled factors."""

    @abstractmethod
    def _plausible_surfaces(self, reps: int, rng: np.random.Generator) -> list[Quadratic]: ...

    @property
    def nobs(self) -> int:
        """The runs in the analysis. Failed and confirmation runs are not among them."""
        return len(self._y)

    @property
    def resid(self) -> pd.Series:
        return (self._y - self.fittedvalues).rename("resid")

    @property
    def rsquared(self) -> float:
        total = np.sum((self._y - self._y.mean()) ** 2)
        return float(1 - np.sum(self.resid**2) / total) if np.ptp(self._y) else np.nan

    @property
    def optimum(self) -> pd.Series | None:
        """The recommended setting of every factor, in natural units."""
        if self._best is None:
            return None
        return self._space.series(self._space.decode(self._best), "optimum")

    @cached_property
    def _modelled(self) -> list[int]:
        return sorted({j for term in self._terms for j in term})

    def predict(self, frame: Any = None) -> pd.Series:
        """The mean response at settings in natural units, with block terms left out.

        ``frame`` is a DataFrame, or one setting as a Series or dict. By default, the runs.
        """
        x, index = self._coded(frame)
        return pd.Series(self._mean(x), index, name=self._response)

    def get_prediction(self, frame: Any = None) -> Any:
        """As :meth:`predict`, with intervals: see its ``summary_frame(alpha)``."""
        return self._prediction(*self._coded(frame))

    def _coded(self, frame: Any) -> tuple[Floats, pd.Index]:
        if frame is None:
            return self._x, self._index
        frame = as_frame(frame)
        x = self._space.code_frame(frame, self._modelled)
        reach = 1.05 * np.maximum(np.abs(self._x).max(axis=0), 1)
        outside = [j for j in self._modelled if (np.abs(x[:, j]) > reach[j]).any()]
        if outside:
            names = _checks.listing(self._space.named(outside))
            warn(f"The prediction extrapolates: {names} is outside the range that was studied.")
        return x, frame.index

    def _require_optimum(self) -> Floats:
        if self._best is None or not self._modelled:
            raise StudyError("No factor was selected, so there is no surface.")
        return self._best

    def canonical(self) -> Canonical:
        """The stationary point and eigenanalysis. Two-level factors stay at their best."""
        best, modelled, surface = self._require_optimum(), self._modelled, self._quadratic()
        free = ~self._space.region.two_level[modelled]
        if not free.any():
            raise StudyError("Canonical analysis needs a continuous factor in the model.")
        held = np.where(free, 0, best[modelled])
        linear = (surface.linear + 2 * surface.curvature @ held)[free]
        part = Quadratic(float(surface(held)), linear, surface.curvature[free][:, free])
        shape = canonical_analysis(part)
        space = self._space[np.array(modelled)[free]]
        axes = [f"axis {i + 1}" for i in range(len(space))]
        natural = space.low + (shape.stationary + 1) / 2 * (space.high - space.low)
        return Canonical(
            kind=shape.kind,
            stationary_point=pd.Series(natural, space.names),
            coded=pd.Series(shape.stationary, space.names),
            response=float(part(shape.stationary)),
            inside=bool((np.abs(shape.stationary) <= 1).all()),
            eigenvalues=pd.Series(shape.eigenvalues, axes, name="eigenvalue"),
            eigenvectors=pd.DataFrame(shape.eigenvectors, space.names, axes),
        )

    def optimum_interval(
        self, alpha: float = 0.05, reps: int = 1000, seed: int | None = None
    ) -> pd.DataFrame:
        """Percentile intervals for each coordinate of the optimum, in natural units.

        Least-squares results use a parametric bootstrap, and Bayesian ones the posterior.
        ``boundary`` says whether the recommendation is at an end of its range, and ``share_low``
        and ``share_high`` how often the resampled optimum was.
        """
        best, modelled, space = self._require_optimum(), self._modelled, self._space
        alpha, reps = _checks.fraction("alpha", alpha), _checks.count("reps", reps, 20)
        optima = np.tile(best, (reps, 1))
        for row, drawn in zip(optima, self._plausible_surfaces(reps, self._rng(seed)), strict=True):
            turned = Quadratic(0, self._sense * drawn.linear, self._sense * drawn.curvature)
            row[modelled] = maximize(turned, space.region.step[modelled], best[modelled])
        ends = np.quantile(optima, [alpha / 2, 1 - alpha / 2], axis=0, method="inverted_cdf")
        columns = zip(
            ("optimum", "lower", "upper"), space.decode(np.vstack([best, ends])), strict=True
        )
        table = pd.DataFrame({name: space.series(setting, name) for name, setting in columns})
        table["boundary"] = np.select([best == -1, best == 1], ["low", "high"], "no")
        table["share_low"], table["share_high"] = (optima == -1).mean(0), (optima == 1).mean(0)
        return table.iloc[modelled].rename_axis("factor")

    def _rng(self, seed: int | None) -> np.random.Generator:
        return stream(_checks.seed_or_fresh(seed))

    def _optimum_table(self, factors: Sequence[int]) -> pd.DataFrame:
        best, space = self._require_optimum(), self._space
        setting, rows = space.decode(best), []
        for j in factors:
            factor = space.factors[j]
            ends = [show(end, 8) for end in factor.levels or (factor.low, factor.high)]
            value = space.value(j, setting[j])
            if not factor.categorical and abs(best[j]) < 1 and not factor.step:
                value = round(value, 3 - int(np.floor(np.log10(factor.high - factor.low))))
            rows.append(
                {
                    "factor": factor.name,
                    "setting": show(value, 12),
                    "unit": factor.unit or "",
                    "range": (" or " if factor.categorical else " to ").join(ends),
                    "at": ""
                    if factor.categorical
                    else {-1: "low end", 1: "high end"}.get(best[j], "inside"),
                }
            )
        table = pd.DataFrame(rows)
        return table.loc[:, (table != "").any()]

    def _promise(self) -> str:
        """The predicted response at the optimum, in words."""
        row = self._prediction(self._require_optimum()[None], pd.RangeIndex(1)).summary_frame()
        mean, _, low, high, new_low, new_high = map(show, row.iloc[0])
        return f"{mean} (95%: mean {low} to {high}; one new run {new_low} to {new_high})"

    def plot_effects(self, ax: "Axes | None" = None, alpha: float = 0.05) -> "Figure":
        """Coefficients on the coded scale, with their intervals."""
        from .plots import surface

        return surface.effects(self, ax, alpha)

    def plot_residuals(self, ax: "Axes | None" = None, kind: str = "fitted") -> "Figure":
        """Residuals against ``"fitted"`` values, the run ``"order"``, or ``"normal"`` scores."""
        from .plots import surface

        return surface.residuals(self, ax, kind)

    def plot_contour(
        self, x: str | None = None, y: str | None = None, ax: "Axes | None" = None
    ) -> "Figure":
        """The surface over two continuous factors, with the others at the optimum."""
        from .plots import surface

        return surface.contour(self, x, y, ax)

    def plot_profiles(self, factors: Sequence[str] | None = None, ax: Any = None) -> "Figure":
        """The response along each factor through the optimum.

        ``ax`` is one Axes for each factor, or a single one for them all on the coded scale.
        """
        from .plots import surface

        return surface.profiles(self, factors, ax)
