"""What a simulated lab reports of a response: passes, counts, or a number that may be a limit."""

import numpy as np

from .._numeric import Floats, Ints
from ..errors import InputError
from ..experiment.responses import KINDS, Response


def sampled(response: Response, mean: Floats, shake: Floats, rng: np.random.Generator) -> Floats:
    """Shares or counts. ``shake`` moves each run's log odds or log mean, for a wider spread."""
    from scipy.special import expit, logit
    from scipy.stats import binom, poisson

    least, most = KINDS[response.kind]
    if (unfit := (mean < least) | (mean > most)).any():
        what = "a probability from 0 to 1" if response.kind == "binary" else "at least 0"
        raise InputError(f"The problem's {response.name} must be {what}; got {mean[unfit][0]:g}.")
    luck = rng.random(len(mean))  # By inversion, so that every arm meets the same luck in turn.
    if response.kind == "count":
        return poisson.ppf(luck, mean * np.exp(shake))
    return binom.ppf(luck, trials(response), expit(logit(mean) + shake)) / trials(response)


def trials(response: Response) -> int:
    return response.trials if isinstance(response.trials, int) else 1


def as_cells(response: Response, values: Floats, side: Ints) -> Floats | list[float | str]:
    """As a person would tell them."""
    if response.kind == "binary":
        return np.rint(values * trials(response))
    if not side.any():
        return values
    pairs = zip(values.tolist(), side.tolist(), strict=True)
    return [f"{'<' if sign < 0 else '>'}{value!r}" if sign else value for value, sign in pairs]
