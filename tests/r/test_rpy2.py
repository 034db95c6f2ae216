"""R from Python, and parity with R's own routines."""

import importlib.util
import os

import numpy as np
import pytest

import s3stats as s3
from s3stats.screening import lasso
from s3stats.screening.dependence import distance_correlation
from s3stats.surface.select import forward_bic
from s3stats.surface.terms import second_order_terms, term_columns
from tests.helpers import assert_same_results, lab_factors, need, need_r, signs


@pytest.fixture(scope="module")
def r():
    need_r()
    need(importlib.util.find_spec("rpy2"), "rpy2")
    before = os.environ.get("LD_LIBRARY_PATH", "")
    module = importlib.import_module("s3stats.r")
    os.environ["LD_LIBRARY_PATH"] = before  # R's would mislead other tests' subprocesses.
    return module


def call(r, source, *arguments):
    return np.array(r.robjects.r(source)(*map(r.to_r, arguments)))


def test_an_r_function_as_response_and_scorer(r):
    response = r.response("function(runs) runs$temp / 4 + 9L * (runs$supplier == 'B')")
    in_r = s3.S3(lab_factors(), scorer=r.scorer("function(x, y) crossprod(x, y)")).fit(response, 1)
    model = s3.S3(lab_factors(), scorer=lambda x, y: y @ x)
    assert_same_results(in_r, model.fit(lambda d: d["temp"] / 4 + 9 * (d["supplier"] == "B"), 1))
    described = r.robjects.r(
        "function(f) paste(f$optimum$supplier, rownames(f$confint)[1], nrow(f$runs))"
    )
    assert described(r.to_r(in_r))[0] == f"B Intercept {in_r.nobs}"


def test_an_integer_na_is_a_missing_response_and_text_is_refused(r):
    np.testing.assert_array_equal(r.response("function(runs) c(1L, NA)")(0), [1, np.nan])
    with pytest.raises(s3.InputError, match="must be numeric"):
        r.response("function(runs) factor(c('3', '7'))")(0)


def test_the_lasso_path_matches_glmnet(r, rng):
    x = signs(rng, 40, 80)
    y = x[:, :3] @ [3, -2, 1] + rng.normal(size=40)
    penalties = lasso.penalty_grid(x, y)[:60]
    source = """function(x, y, lambda) as.matrix(glmnet::glmnet(
        x, y, lambda = lambda, standardize = FALSE, thresh = 1e-22, maxit = 1e8)$beta)"""
    np.testing.assert_allclose(
        lasso.lasso_path(x, y, penalties).T, call(r, source, x, y, penalties), atol=1e-7
    )


def test_distance_correlation_matches_energy(r, rng):
    x, y = rng.choice([-1.0, 0, 1], (30, 4)), rng.normal(size=30)
    reference = call(r, "function(x, y) apply(x, 2, energy::dcor, y)", x, y)
    np.testing.assert_allclose(distance_correlation(x, y), reference, atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_stage_2_matches_lm_and_step(r, seed):
    fit = s3.S3(80).fit(s3.problems.case(1).draw(seed), seed=seed)
    names = [name for name in fit.params.index if name in fit.selected]
    x, y, rounds = (
        fit.runs[names].to_numpy(),
        fit.runs["y"].to_numpy(),
        fit.runs["round"].to_numpy(),
    )
    terms = second_order_terms(range(len(names)), [False] * len(names))
    extra = term_columns(x, terms)
    stepped = """function(x, extra, y, round) {
      data <- data.frame(x, z = extra, y, round = factor(round))
      start <- lm(y ~ ., data[!startsWith(names(data), "z.")])
      start$call$data <- data; start$call$formula <- formula(start)
      full <- formula(lm(y ~ ., data))
      best <- step(start, full, direction = "forward", k = log(length(y)), trace = 0)
      """
    path = call(
        r, stepped + 'as.numeric(sub(".*[.]", "", best$anova$Step[-1])) }', x, extra, y, rounds
    )
    forced = np.column_stack([x, rounds[:, None] == np.unique(rounds)])
    ours = forward_bic(np.hstack([forced, extra]), y, forced.shape[1])[forced.shape[1] :]
    assert [j - forced.shape[1] + 1 for j in ours] == path.tolist()

    added = [terms[int(j) - 1] for j in path]
    labels = [f"{names[a]}^2" if a == b else f"{names[a]}:{names[b]}" for a, b in added]
    order = ["Intercept", *names, *(f"round[{t}]" for t in np.unique(rounds)[1:]), *labels]
    reference = call(r, stepped + "cbind(coef(best), confint(best)) }", x, extra, y, rounds)
    assert len(order) == len(fit.params)
    np.testing.assert_allclose(
        np.column_stack([fit.params[order], fit.conf_int().loc[order]]), reference, atol=1e-9
    )
