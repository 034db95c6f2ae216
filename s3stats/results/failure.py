"""Where runs fail, as the results know it."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._numeric import Floats
from ..posterior.draws import SELECTED_ABOVE
from ..posterior.posterior import Posterior
from ..procedures.base import Data
from ..procedures.risk import excess_risk

RISKY = 0.25  # The chance of failing because of the setting, from which it is not offered.
_NEAREST, _SAME_PLACE = 3, 0.25  # Runs, and a distance on the coded scale.


class FailureFit:
    """The posterior is sampled when it is first needed."""

    def __init__(self, data: Data, sample_posterior: Callable[[], Posterior | None]) -> None:
        self.runs = data[data.failed | ~np.isnan(data.outcomes).all(axis=1)]  # No accidents.
        self._sample_posterior = sample_posterior

    @cached_property
    def posterior(self) -> Posterior:
        posterior = self._sample_posterior()
        assert posterior is not None
        return posterior

    @property
    def drivers(self) -> list[int]:
        """The factors on which failure probably depends, the most probable first."""
        inclusion = self.posterior.inclusion
        order = np.argsort(-inclusion, kind="stable").tolist()
        return [j for j in order if inclusion[j] > SELECTED_ABOVE]

    def mean(self, x: Floats) -> Floats:
        return self.posterior.mean(x)

    def draws(self, x: Floats) -> Floats:
        return self.posterior.draws(x)

    def risk(self, x: Floats) -> Floats:
        """The part of the chance that is due to the setting."""
        return excess_risk(self.posterior, x)

    def surrounds(self, setting: Floats) -> bool:
        """Whether the setting lies among failed runs, by the model or by its neighbours alone."""
        distances = np.linalg.norm(self.runs.x - setting, axis=1)
        reach = np.sort(distances)[:_NEAREST].max()
        groups = (distances <= limit + 1e-9 for limit in (reach, _SAME_PLACE))
        near = any(2 * self.runs.failed[group].sum() > group.sum() for group in groups)
        return near or bool(self.risk(setting[None])[0] > RISKY)
