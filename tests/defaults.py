"""Every public default, in Python, the shell and R.

``python -m tests.defaults`` adds new ones to the record. It never changes one that is there.
"""

import inspect
import json
import re
from pathlib import Path

import s3stats as s3
from s3stats.cli import commands
from s3stats.models.design import Design
from s3stats.models.screen import Screening
from s3stats.render.summary import Summary
from s3stats.results.bayes import BayesResults
from s3stats.results.diagnostics import Diagnostics
from s3stats.results.fit import Prediction
from s3stats.results.published import S3Results
from s3stats.results.surface import SurfaceResults
from s3stats.simulation.paper.comparison import Reproduction
from s3stats.simulation.planning import Plan
from s3stats.simulation.problems import Instance, Problem
from s3stats.simulation.results import Simulation
from s3stats.simulation.sweep import Sweep

RECORD = Path(__file__).with_name("defaults.json")
RETURNED = (
    *(BayesResults, S3Results, SurfaceResults, Prediction, Diagnostics, Summary),
    *(Design, Screening, Simulation, Sweep, Plan, Reproduction, Problem, Instance),
)


def in_python():
    exported = {name: getattr(s3, name) for name in s3.__all__}
    calls = exported | {
        f"problems.{name}": getattr(s3.problems, name) for name in s3.problems.__all__
    }
    for kind in (*filter(inspect.isclass, exported.values()), *RETURNED):
        public = (name for name in dir(kind) if not name.startswith("_"))
        calls |= {f"{kind.__name__}.{name}": getattr(kind, name) for name in public}
    for name, call in calls.items():
        if callable(call) and getattr(call, "__module__", "").startswith("s3stats"):
            if inspect.isclass(call) and issubclass(call, BaseException):
                continue
            for parameter in inspect.signature(call).parameters.values():
                if parameter.default is not parameter.empty:
                    yield f"{name}({parameter.name})", repr(parameter.default)


def filled_in():
    """Those that are ``None`` in a signature, and follow from the experiment."""
    for p in (4, 12, 30, 80, 300):
        yield f"S3({p}).c", repr(s3.S3(p).c)
        yield f"S3({p}) first round", repr(len(s3.S3(p).start(seed=1).ask()))
        yield f"BayesS3({p}).budget", repr(s3.BayesS3(p).budget)
    model = s3.BayesS3([s3.Factor("a", 0, 1, hard=True), s3.Factor("k", levels=tuple("pqrstu"))])
    yield "BayesS3(hard, levels).budget, .setups", repr((model.budget, model.setups))
    for ends, options in (
        ((0.125, 1 / 3), {}),
        ((0, 10), {"step": 2}),
        ((1, 100), {"scale": "log"}),
    ):
        yield f"Factor{ends} {options}.default", repr(s3.Factor("a", *ends, **options).default)


def in_the_shell():
    for name, command in commands.commands.items():
        for parameter in command.params:
            default = parameter.to_info_dict()["default"]
            for flag in parameter.opts:
                yield f"s3stats {name} {flag}", repr(default or None)


def in_r():
    for page in sorted((Path(s3.__file__).parents[1] / "rpackage" / "man").glob("*.Rd")):
        usage = re.search(r"\\usage\{\n(.*?)\n\}", page.read_text(encoding="utf-8"), re.S)
        for call in usage[1].split("\n\n") if usage else ():
            name, _, arguments = " ".join(call.split()).partition("(")
            for argument, default in re.findall(r"([\w.]+) = ((?:[^,()]|\([^()]*\))+)", arguments):
                name = re.sub(r"\\method\{(.*?)\}\{(.*?)\}", r"\1.\2", name)
                yield f"R {name}({argument})", default.strip()


def current():
    return dict([*in_python(), *filled_in(), *in_the_shell(), *in_r()])


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8"))


if __name__ == "__main__":
    merged = json.dumps(current() | recorded(), indent=0, sort_keys=True, ensure_ascii=False)
    RECORD.write_text(merged + "\n", encoding="utf-8")
