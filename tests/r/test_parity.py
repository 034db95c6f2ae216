"""Every public name and argument of Python has a counterpart in R, or a reason for having none."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import s3stats as s3
from s3stats._public import INNER
from s3stats.cli import commands
from s3stats.results.canonical import Canonical
from s3stats.study.status import Receipt, Status
from tests.defaults import RETURNED
from tests.helpers import ROOT
from tools.r import rscript

pytestmark = pytest.mark.xdist_group("r")

# R's function, and what it stands for. A name without its class holds for every class. A member
# that is not listed must be a field of the same name in R.
COUNTERPARTS = {
    "as_lm": "ols",
    "coef.s3_surface": "params",
    "confint.s3_surface": "conf_int",
    "df.residual.s3_surface": "df_resid",
    "fitted.s3_surface": "fittedvalues",
    "format.s3_summary": "as_csv as_html as_latex as_markdown as_text",
    "glance.s3_surface": "rsquared",
    "plot.s3_design": "Design.plot_correlations",
    "plot.s3_fit": "plot_correlations plot_progress plot_scores plot_status",
    "plot.s3_plan": "Plan.plot",
    "plot.s3_reproduce": "Reproduction.plot",
    "plot.s3_simulate": "plot_forest",
    "plot.s3_surface": "plot_contour plot_effects plot_levels plot_predicted plot_profiles "
    "plot_residuals plot_ternary plot_tradeoff plot_transform",
    "plot.s3_sweep": "Sweep.plot",
    "predict.s3_draw": "Instance.mean",
    "predict.s3_surface": "predict get_prediction predicted_mean se_mean summary_frame "
    "Prediction.conf_int",
    "residuals.s3_surface": "resid",
    "s3_amend": "amend",
    "s3_analyse": "analyse",
    "s3_app": "app",
    "s3_ask": "ask",
    "s3_at_most": "AtMost",
    "s3_canonical": "canonical",
    "s3_chance_of_failure": "chance_of_failure",
    "s3_change": "change",
    "s3_checks": "lack_of_fit outliers",
    "s3_confirm": "confirm",
    "s3_confirmation": "compare confirmation",
    "s3_design": "design",
    "s3_diagnostics": "diagnostics sign_check",
    "s3_done": "Study.done",
    "s3_draw": "draw",
    "s3_extend": "extend",
    "s3_factor": "Factor",
    "s3_fail": "fail",
    "s3_fit": "S3.fit BayesS3.fit",
    "s3_forbid": "Forbid",
    "s3_halving": "Halving",
    "s3_history": "history",
    "s3_hold": "hold",
    "s3_keep": "keep",
    "s3_level_ranking": "level_ranking",
    "s3_loss": "loss",
    "s3_measurements": "measurements",
    "s3_mixture": "Mixture",
    "s3_mixture_effects": "mixture_effects",
    "s3_model": "S3 BayesS3",
    "s3_oneshot": "OneShot",
    "s3_open": "open",
    "s3_optimum_interval": "optimum_interval",
    "s3_paired": "paired",
    "s3_pareto": "pareto",
    "s3_plan": "plan",
    "s3_problem": "borehole case curved custom null sparse",
    "s3_profiler": "profiler",
    "s3_read_factors": "read_factors",
    "s3_recommend": "recommend",
    "s3_report": "report",
    "s3_reproduce": "reproduce",
    "s3_response": "Response",
    "s3_results": "results",
    "s3_run": "run",
    "s3_run_bound": "S3.run_bound",
    "s3_runs": "Study.runs",
    "s3_save": "save",
    "s3_screen": "screen",
    "s3_simulate": "simulate",
    "s3_status": "status as_dict",
    "s3_stop": "stop_screening",
    "s3_study": "start",
    "s3_surface": "ResponseSurface ResponseSurface.fit from_formula",
    "s3_sweep": "sweep",
    "s3_tell": "tell",
    "s3_template": "template",
    "s3_transform": "transform",
    "s3_undo": "undo",
    "sigma.s3_surface": "scale",
    "summary.s3_summarised": "Diagnostics.notes Diagnostics.tables Diagnostics.summary "
    "Canonical.summary Design.summary Plan.summary Reproduction.summary Screening.summary "
    "Simulation.summary Sweep.summary",
    "summary.s3_surface": "summary",
    "tidy.s3_surface": "bse pvalues tvalues",
    "vcov.s3_surface": "cov_params",
}
# Arguments that have another name in R.
RENAMED = {
    "alpha": "level",
    "frame": "newdata",
    "settings": "newdata",
    "function": "fn",
    "obs": "interval",
    "measure": "metric",
    "case(number)": "kind",
    "exclude": "formula",
    "terms": "formula",
    "app(no_browser)": "browser",
    "template(workbook)": "path",
    "plot_tradeoff(x)": "response",
    "plot_tradeoff(y)": "response",
    "plot_contour(x)": "factors",
    "plot_contour(y)": "factors",
    "plot_levels(factor)": "factors",
    "plot_ternary(components)": "factors",
    "Forbid(combination)": "...",
    "hold(values)": "...",
}
# Arguments that R does not have, and why.
NOT_IN_R = {
    "ax": "R draws on the current device, or gives a ggplot.",
    "simulate(client)": "A dask client is a Python object, which R cannot save.",
    "outliers(alpha)": "rstudent() gives every run's residual, to judge at any level.",
    "Diagnostics.summary(table)": "Each table is a data frame of the result.",
}
# Names that R does not have, and why.
REASONS = {
    "replicate": "Only simulate calls it.",
    "Study.model": "A study's settings are in its workbook, from s3_template().",
    "Plan.simulation": "Its means are in the table, and s3_simulate() reruns the plan's model.",
    "Problem.maximum": "s3_loss() gives the shortfall from it.",
    **dict.fromkeys(
        ("sigma", "batch_sd", "batch_size", "relative", "setup_sd", "Problem.signs"),
        "The user gave it to s3_problem().",
    ),
}
# What these hold is what they were given, and in R printing them shows it.
DESCRIPTIONS = ("AtMost", "BayesS3", "Factor", "Forbid", "Halving", "Mixture", "Response", "S3")
NOT_CALLED = (s3.Study, s3.problems.Problem)


def public():
    """Each name, with the function whose arguments count, if there is one."""
    exported = [getattr(s3, name) for name in s3.__all__]
    exported += [getattr(s3.problems, name) for name in s3.problems.__all__]
    exported = [
        thing
        for thing in filter(callable, exported)
        if not (inspect.isclass(thing) and issubclass(thing, BaseException))
    ]
    names = {thing.__name__: thing for thing in exported if thing not in NOT_CALLED}
    names |= {name: commands.commands[name].callback for name in ("app", "template")}
    for kind in (*filter(inspect.isclass, exported), *RETURNED, Canonical, Receipt, Status):
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        for name in {*dir(kind), *(field.name for field in fields)} - INNER:
            member = getattr(kind, name, None)
            method = inspect.isroutine(member)
            if name[0] != "_" and (method or kind.__name__ not in DESCRIPTIONS):
                names[f"{kind.__name__}.{name}"] = member if method else None
    return names


def documented_under_dots(function):
    """The names that the function's help page gives for its further arguments."""
    for page in (ROOT / "rpackage" / "man").glob("*.Rd"):
        if f"\\alias{{{function}}}" in (text := page.read_text(encoding="utf-8")):
            dots = re.search(r"\\item\{\.\.\.\}\{(.*?)\}\n(\n|\})", text, re.S)
            return set(re.findall(r"\\code\{(\w+)", dots[1])) if dots else set()
    return set()


def unmatched(names, in_r):
    counterparts = {name: r for r, listed in COUNTERPARTS.items() for name in listed.split()}
    for name, function in names.items():
        kind, _, member = name.rpartition(".")
        r = counterparts.get(name) or counterparts.get(member)
        is_field = function is None and name not in counterparts and member in in_r.get(kind, ())
        if is_field or {name, member} & REASONS.keys():
            continue
        if r not in in_r:
            yield name
            continue
        taken = in_r[r] | (documented_under_dots(r) if "..." in in_r[r] else set())
        for argument in inspect.signature(function).parameters.values() if function else ():
            keys = [f"{name}({argument.name})", f"{member}({argument.name})", argument.name]
            renamed = next((RENAMED[key] for key in keys if key in RENAMED), argument.name)
            free = argument.name == "self" or argument.kind is argument.VAR_KEYWORD
            if not (free or renamed in taken or NOT_IN_R.keys() & set(keys)):
                yield keys[0]


def test_all_that_is_public_in_python_is_in_r(r_env):
    lines = rscript(Path(__file__).with_name("names.R").read_text(), r_env).splitlines()
    in_r = {name: set(items) for name, *items in map(str.split, lines)}
    assert sorted(unmatched(public(), in_r)) == []
    newcomers = {"Study.merge": None, "Study.tell": lambda sheet, quietly: None}
    assert list(unmatched(newcomers, in_r)) == ["Study.merge", "Study.tell(quietly)"]
