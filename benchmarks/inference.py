"""Coverage, the noise warning and the bootstrap: python benchmarks/inference.py [part ...]"""

import sys
import warnings

import pandas as pd
from common import mean_and_error, over_seeds, print_table

import s3stats as s3

REPS = 300


def intervals(model, problem, seed, noise_seed):
    """One row for each selected factor's main effect."""
    warnings.simplefilter("ignore", s3.S3Warning)
    truth = problem.draw(noise_seed)
    fit = model.fit(truth, seed=seed)
    rows, ends = [], {method: fit.conf_int(method=method) for method in ("ols", "posterior")}
    for name in (name for name in fit.selected if name in fit.params):
        axis = pd.DataFrame(0.0, [0, 1], fit.optimum.index).assign(**{name: [-1, 1]})
        low, high = truth.mean(axis)
        row = {"seed": seed, "active": name in truth.active}
        for method, table in ends.items():
            lower, upper = table.loc[name]
            row[method], row[f"{method} width"] = lower <= (high - low) / 2 <= upper, upper - lower
        rows.append(row)
    return rows, fit.looks_like_noise


def covered(effects, method):
    """In percent, with a standard error that treats each study as a cluster."""
    rate = effects[method].mean()
    error = ((effects[method] - rate).groupby(effects["seed"]).sum() ** 2).sum() ** 0.5
    return f"{100 * rate:.1f} ({100 * error / len(effects):.1f})"


def coverage():
    rows = []
    for model in (s3.S3(80), s3.BayesS3(80, 62, surface="quadratic")):
        for number in (1, 2):
            found = over_seeds(intervals, REPS, model, s3.problems.case(number, signs="random"))
            effects = pd.DataFrame([row for study, _ in found for row in study])
            active, wrong = effects[effects["active"]], effects[~effects["active"]]
            widths = active["posterior width"].mean() / active["ols width"].mean()
            rows.append(
                {
                    "Method": type(model).__name__,
                    "Case": number,
                    "Active: OLS": covered(active, "ols"),
                    "posterior": covered(active, "posterior"),
                    "Width ratio": f"{widths:.2f}",
                    "Wrongly selected: OLS": covered(wrong, "ols"),
                    "posterior ": covered(wrong, "posterior"),
                    "Noise warning": mean_and_error([100 * warned for _, warned in found], 1),
                }
            )
    print_table(rows)


def at_optimum(model, problem, seed, noise_seed):
    """Whether the interval covers, or nothing where there is no recipe."""
    warnings.simplefilter("ignore", s3.S3Warning)
    truth = problem.draw(noise_seed)
    fit = model.fit(truth, seed=seed)
    if fit.optimum is None:
        return None
    low, high = fit.at_optimum.iloc[0][["mean_low", "mean_high"]]
    return 100 * (low <= truth.mean(fit.optimum)[0] <= high)


def optimum():
    rows = []
    for name, problem in {
        "Case 1": s3.problems.case(1, 40),
        "Case 1, mixed signs": s3.problems.case(1, 40, signs="random"),
        "Case 2, mixed signs": s3.problems.case(2, 40, signs="random"),
        "5 weak effects, mixed signs": s3.problems.sparse(40, [0.7] * 5),
    }.items():
        row = {"Problem": name}
        for model, reps in ((s3.S3(40), REPS), (s3.BayesS3(40), 50)):
            found = pd.Series(over_seeds(at_optimum, reps, model, problem)).dropna()
            row[type(model).__name__] = mean_and_error(found, 1)
        rows.append(row)
    print_table(rows)


def warns(model, problem, seed, noise_seed):
    warnings.simplefilter("ignore", s3.S3Warning)
    return 100 * model.fit(problem.draw(noise_seed), seed=seed).looks_like_noise


def noise_warning():
    rows = []
    for p in (20, 80):
        for problem in (s3.problems.null(p), s3.problems.case(1, p)):
            share = mean_and_error(over_seeds(warns, REPS, s3.S3(p), problem), 1)
            rows.append({"Problem": problem.name, "p": p, "Warned (%)": share})
    print_table(rows)


def rates(diagnostics):
    noise = diagnostics.noise
    found = {f"{name} {t}": noise[name].get(t) for name in ("rho", "delta") for t in (1, 2)}
    return found | {"Bound on noise factors": diagnostics.bounds.at["expected_noise", "bound"]}


def bootstrapped(problem, seed, noise_seed):
    return rates(s3.S3(80).fit(problem.draw(noise_seed), seed=seed).diagnostics(reps=100))


def bootstrap():
    rows = []
    for problem in (s3.problems.case(1), s3.problems.case(2)):
        true = rates(s3.simulate(s3.S3(80), problem, reps=2000, n_jobs=-1).diagnostics())
        found = pd.DataFrame(over_seeds(bootstrapped, 100, problem))
        for label, values in (
            ("true", true),
            ("bootstrap mean", found.mean()),
            ("its sd", found.std()),
        ):
            shown = {name: f"{value:.3g}" for name, value in values.items()}
            rows.append({"Problem": problem.name, "": label, **shown})
    print_table(rows)


if __name__ == "__main__":
    parts = {
        "coverage": coverage,
        "optimum": optimum,
        "noise": noise_warning,
        "bootstrap": bootstrap,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
