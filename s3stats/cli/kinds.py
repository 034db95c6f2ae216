"""The options that give a response its kind, and mark factors as measured."""

from dataclasses import dataclass, replace

from ..experiment.experiment import Experiment
from ..experiment.responses import Response
from ..experiment.space import FactorSpace


@dataclass(frozen=True)
class Kinds:
    kind: str | None
    trials: str | None
    measured: tuple[str, ...]

    @classmethod
    def take(cls, settings: dict) -> "Kinds":
        """Its options are taken out of the settings."""
        return cls(*map(settings.pop, cls.__dataclass_fields__))

    def responses(self, responses: tuple[Response, ...]) -> tuple[Response, ...]:
        if self.kind is None and self.trials is None:
            return responses
        trials = int(self.trials) if self.trials and self.trials.isdecimal() else self.trials
        return replace(responses[0], kind=self.kind or "binary", trials=trials), *responses[1:]

    def applied(self, experiment: Experiment) -> Experiment:
        space = experiment.space
        if read := space.positions(self.measured, "--measured"):
            space = FactorSpace(
                replace(factor, measured=True) if j in read else factor
                for j, factor in enumerate(space)
            )
        return replace(experiment, space=space, responses=self.responses(experiment.responses))
