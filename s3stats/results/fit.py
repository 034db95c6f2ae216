"""One response's fitted surface, however it was estimated. Settings are coded."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from .._numeric import Floats, Term
from ..experiment.experiment import Experiment
from ..experiment.responses import Response
from ..surface.terms import Quadratic


@dataclass(frozen=True)
class Sample:
    """The runs in which one response was measured."""

    experiment: Experiment
    response: Response
    x: Floats
    y: Floats
    ids: Sequence[object] | np.ndarray | pd.Index
    shifts: Floats  # An indicator of every round and batch.

    @cached_property
    def index(self) -> pd.Index:
        return pd.Index(self.ids)


class Prediction(Protocol):
    """As in statsmodels."""

    @property
    def predicted_mean(self) -> Floats: ...

    @property
    def se_mean(self) -> Floats: ...

    def conf_int(self, obs: bool = False, alpha: float = 0.05) -> Floats: ...

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame: ...


class Fit(ABC):
    """Statistics are computed when they are first asked for."""

    def __init__(self, sample: Sample, terms: list[Term]) -> None:
        self.sample, self.terms = sample, terms
        self.space, self.region = sample.experiment.space, sample.experiment.region

    @cached_property
    def modelled(self) -> list[int]:
        return sorted({j for term in self.terms for j in term})

    @property
    def resid(self) -> pd.Series:
        return (self.sample.y - self.fitted).rename("resid")

    @property
    def rsquared(self) -> float:
        y = self.sample.y
        return (
            float(1 - np.sum(self.resid**2) / np.sum((y - y.mean()) ** 2)) if np.ptp(y) else np.nan
        )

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
    def df_resid(self) -> float: ...

    @property
    @abstractmethod
    def scale(self) -> float: ...

    @abstractmethod
    def conf_int(self, alpha: float) -> pd.DataFrame: ...

    @abstractmethod
    def mean(self, x: Floats) -> Floats: ...

    @abstractmethod
    def prediction(self, x: Floats, index: pd.Index) -> Prediction: ...

    @abstractmethod
    def quadratic(self, others: Floats) -> Quadratic:
        """The surface over the modelled factors, with the rest set as in ``others``."""

    @abstractmethod
    def plausible(self, others: Floats, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        """Other such surfaces that the runs allow."""
