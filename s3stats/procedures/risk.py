"""Where runs fail: a second latent response, which is above zero there."""

from dataclasses import replace

import numpy as np

from .._numeric import Floats, Mask, normal_scores, stream
from ..experiment.region import Region
from ..posterior.model import Model
from ..posterior.posterior import Posterior
from ..posterior.prior import ProcessPrior, TermPrior
from ..posterior.rounding import Passes
from ..posterior.sampler import FINAL, PLANNING, sample
from .base import Data, Purpose

# A process stops working at an edge, so effects are steep or absent. Slight ones could never be
# ruled out, and would move the recipe when failures are mere chance.
_STEEP = (0.01, 0.19, 0.6, 0.2)
_IDLE = 0.8


def failure_posterior(region: Region, data: Data, seed: int, final: bool) -> Posterior | None:
    """Of the chance that a run fails. Runs that were lost to a known accident say nothing of it."""
    told = data[data.failed | ~np.isnan(data.outcomes).all(axis=1)]
    if not told.failed.any():
        return None
    model = Model(
        x=told.x,
        observation=Passes.of_shares(
            told.failed.astype(float), np.ones(len(told)), 1, accidents=True
        ),
        terms=replace(TermPrior.default(region.two_level), slab_weights=_STEEP),
        shifts=told.x[:, :0],
        levels=region.levels * region.many,
        direction=np.zeros(len(region)),
        process=replace(ProcessPrior.default(len(region), wary=True), idle=_IDLE),
        descriptors=region.descriptors,
    )
    effort = replace(FINAL, doublings=1) if final else PLANNING
    return sample(model, stream(seed, len(told), Purpose.FAILURE), effort)


def excess_risk(failure: Posterior, x: Floats) -> Floats:
    """The chance of failing because of the setting: beyond that of the safest run so far."""
    least = failure.mean_at_runs.min()
    return np.maximum(failure.mean(x) - least, 0) / (1 - least)


def fails(failure: Posterior, x: Floats, draws: int) -> Mask:
    """Draws by points: whether a run there would fail, accidents apart."""
    latent, sigma = failure.surfaces(x), failure.surfaces.sigma
    latent += (np.resize(sigma, len(latent)) * normal_scores(len(latent), 3))[:, None]
    return latent[np.arange(draws) % len(latent)] > 0
