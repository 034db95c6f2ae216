"""One response's fitted surface, however it was estimated. Settings are coded."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from .._numeric import Floats, Ints, Term
from ..experiment.experiment import Experiment
from ..experiment.responses import Response
from ..procedures.base import Data
from ..surface.basis import Basis
from ..surface.terms import Quadratic

BAND = ["mean", "mean_low", "mean_high", "run_low", "run_high"]


@dataclass(frozen=True)
class Sample:
    """The runs in which one response was measured."""

    experiment: Experiment
    response: Response
    data: Data
    index: pd.Index

    @classmethod
    def of(cls, experiment: Experiment, i: int, data: Data, ids: Sequence | np.ndarray) -> "Sample":
        measured = ~np.isnan(data.outcomes[:, i])
        return cls(
            experiment, experiment.responses[i], data.of_response(i), pd.Index(ids)[measured]
        )

    @property
    def x(self) -> Floats:
        return self.data.x

    @property
    def y(self) -> Floats:
        return self.data.y

    @property
    def exact(self) -> bool:
        """Whether these are plain numbers, and none is a limit."""
        return self.response.kind == "number" and not self.data.side.any()

    @property
    def usual_size(self) -> float:
        """The trials of a run, or the counts that make its mean."""
        return float(np.ceil(np.median(self.data.size)))

    @property
    def single_trials(self) -> bool:
        """Whether each run is one pass or one fail."""
        return self.response.kind == "binary" and bool((self.data.size == 1).all())


class Prediction(Protocol):
    """As in statsmodels."""

    @property
    def predicted_mean(self) -> Floats: ...

    @property
    def se_mean(self) -> Floats: ...

    def conf_int(self, obs: bool = False, alpha: float = 0.05) -> Floats: ...

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame: ...


@dataclass(frozen=True)
class BandPrediction:
    predicted_mean: Floats
    se_mean: Floats
    _band: Callable[[float], Floats]
    _index: pd.Index

    def conf_int(self, obs: bool = False, alpha: float = 0.05) -> Floats:
        return self._band(alpha)[:, 3:] if obs else self._band(alpha)[:, 1:3]

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        ends = [f"{kind}_ci_{end}" for kind in ("mean", "obs") for end in ("lower", "upper")]
        columns = np.insert(self._band(alpha), 1, self.se_mean, axis=1)
        return pd.DataFrame(columns, self._index, ["mean", "mean_se", *ends])


class Fit(ABC):
    """Statistics are computed when they are first asked for."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.name = sample, sample.response.name
        self.space, self.region = sample.experiment.space, sample.experiment.region

    @property
    @abstractmethod
    def terms(self) -> list[Term]:
        """Those that ``params`` lists."""

    @cached_property
    def basis(self) -> Basis:
        return Basis(self.region, self.terms)

    @cached_property
    def modelled(self) -> list[int]:
        return sorted({j for term in self.terms for j in term})

    @property
    def unassigned(self) -> list[int]:
        """Factors that share a curvature which the runs cannot assign to one of them."""
        return []

    @property
    def resid(self) -> pd.Series:
        """NaN where only a limit is known."""
        return (self.sample.y - self.fitted).mask(self.sample.data.side[:, 0] != 0).rename("resid")

    @property
    def rsquared(self) -> float:
        y = self.sample.y
        if not np.ptp(y) or self.sample.data.side.any():
            return np.nan
        return float(1 - np.sum(self.resid**2) / np.sum((y - y.mean()) ** 2))

    @property
    def bse(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.params.index)

    @property
    @abstractmethod
    def params(self) -> pd.Series: ...

    @property
    @abstractmethod
    def covariance(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def fitted(self) -> pd.Series: ...

    @property
    @abstractmethod
    def left_out(self) -> pd.Series:
        """Each run as the others predict it. The choice of the model is not made again."""

    @property
    @abstractmethod
    def df_resid(self) -> float: ...

    @property
    @abstractmethod
    def scale(self) -> float: ...

    @abstractmethod
    def conf_int(self, alpha: float) -> pd.DataFrame: ...

    @abstractmethod
    def mean(self, x: Floats) -> Floats: ...

    @abstractmethod
    def draws(self, x: Floats) -> Floats:
        """Draws by points, of surfaces that the runs allow."""

    @abstractmethod
    def outcomes(self, x: Floats) -> Floats:
        """What a recipe is judged on: the draws, or one row with the mean."""

    @abstractmethod
    def band(self, x: Floats, alpha: float = 0.05) -> Floats:
        """Points by ``BAND``."""

    @abstractmethod
    def chance_within(self, x: Floats, low: float, high: float) -> Floats:
        """For one new run at each point."""

    @abstractmethod
    def prediction(self, x: Floats, index: pd.Index) -> Prediction: ...

    @abstractmethod
    def polynomial(self, x: Floats) -> Floats:
        """The quadratic that describes the surface: its mean in the first row, and then draws."""

    def in_blocks(self, batches: Ints) -> "Fit | None":
        """The fit that predicts one point for each of these batches, if it can."""
        return None

    def plausible(self, others: Floats, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        """Surfaces over the modelled factors that the runs allow, if they are plain quadratics."""
        return []
