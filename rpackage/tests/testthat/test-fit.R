needs_python()

for (method in names(fits)) {
  fit <- fits[[method]]

  test_that(paste(method, "gives ordinary R objects"), {
    expect_setequal(fit$selected[1:3], c("temp\u00e9rature", "supplier", "f7"))
    expect_identical(fit$optimum$supplier, factor("NA", c("B", "NA")))
    expect_identical(fit$optimum[["temp\u00e9rature"]], 190)
    expect_identical(fit$runs$run, seq_len(nobs(fit)))
    expect_equal(unname(fitted(fit) + residuals(fit)), fit$runs$y)
    expect_equal(sqrt(diag(vcov(fit))), setNames(tidy(fit)$std.error, names(coef(fit))))
    expect_identical(dimnames(confint(fit, "f7", 0.9)), list("f7", c("5 %", "95 %")))
    expect_identical(tidy(fit, conf.int = TRUE)$conf.low, unname(confint(fit)[, 1]))
    expect_identical(glance(fit)$n_selected, length(fit$selected))
    expect_identical(augment(fit)$.resid, unname(residuals(fit)))
    both <- fit$optimum[c(1, 1), ]
    both$supplier <- c("B", "NA")
    expect_lt(abs(diff(predict(fit, both)) - 12), 0.6) # The noise spans 0.6.
    expect_output(print(fit), "Recommended setting")
    expect_match(format(summary(fit), "latex"), "toprule")
    expect_match(knitr::kable(s3_diagnostics(fit, reps = 2)$rounds)[1], "total_runs")
  })
}

test_that("set.seed makes a fit repeatable", {
  noisy <- function(seed) {
    set.seed(seed)
    s3_fit(20, function(runs) runs$x1 + rnorm(nrow(runs)))$runs
  }
  expect_identical(noisy(1), noisy(1))
  expect_false(identical(noisy(1)$x1[1:12], noisy(2)$x1[1:12]))
})

test_that("one selected factor, or none, keeps the types", {
  one <- s3_fit(20, function(runs) 3 * runs$x2, seed = 1)
  expect_identical(one$signs, c(x2 = 1L))
  none <- s3_fit(20, function(runs) rep(1, nrow(runs)), seed = 1)
  expect_identical(none$selected, character())
  expect_null(none$optimum)
  expect_error(plot(none, "contour"), class = "s3_study_error")
})

test_that("errors and warnings are classed, with no traceback", {
  error <- expect_error(s3_fit(20, lab, c = 2), class = "s3_input_error")
  expect_identical(conditionMessage(error), "c must be a number strictly between 0 and 1; got 2.")
  expect_error(s3_fit(20, lab, bugdet = 9), "Unknown argument 'bugdet'", class = "s3_input_error")
  expect_error(s3_fit(20, function(runs) "a"), class = "s3_input_error")
  expect_error(s3_fit(20, lab, budget = NA), "budget must be", class = "s3_input_error")
  expect_error(s3_open(tempfile()), class = "s3_file_error")
  holed <- function(runs) replace(runs$x1, nrow(runs) == 12 & seq_len(nrow(runs)) == 2, NA)
  expect_warning(fit <- s3_fit(20, holed, seed = 1), "Run 2", class = "s3_warning")
  expect_identical(nobs(fit), nrow(fit$runs) - 1L)
})

test_that("the user's error comes back as itself, with the runs paid for", {
  flaky <- function(runs) {
    if (nrow(runs) < 18) stop(errorCondition("pump broke", class = "pump_error", pump = 7))
    lab(runs)
  }
  error <- expect_error(s3_fit(lab_factors, flaky, c = 0.9, seed = 1), class = "pump_error")
  expect_identical(error$pump, 7)
  expect_identical(error$runs, fits$s3$runs[1:18, ])
  expect_identical(s3_run(error$study, lab)$runs, fits$s3$runs)
})

test_that("an R function can be the scorer, and its conditions are its own", {
  fit <- s3_fit(lab_factors, lab, c = 0.9, scorer = function(x, y) crossprod(x, y), seed = 1)
  expect_true("supplier" %in% fit$selected)
  broken <- function(x, y) stop(errorCondition("no", class = "scorer_error"))
  error <- expect_error(s3_fit(lab_factors, lab, scorer = broken), class = "scorer_error")
  expect_identical(nrow(error$runs), 12L)
})

test_that("the further statistics are reachable", {
  expect_identical(s3_canonical(fits$bayes)$kind %in% c("ridge", "saddle"), TRUE)
  expect_true("boundary" %in% names(s3_optimum_interval(fits$s3, reps = 20)))
  expect_false(s3_checks(fits$s3)$looks_like_noise)
  expect_true(s3_checks(fits$bayes)$convergence$agreed)
  expect_gt(fits$bayes$inclusion[["f7"]], 0.99)
  expect_match(s3_diagnostics(fits$s3, inactive = "f9")$noise$source[1], "1 factors known")
  expect_match(readLines(s3_report(fits$s3, tempfile(fileext = ".html")), 1), "doctype")
})

test_that("a tidy row comes from one method", {
  posterior <- tidy(fits$s3, conf.int = TRUE, method = "posterior")
  expect_identical(posterior$conf.low, unname(confint(fits$s3, method = "posterior")[, 1]))
  expect_false("p.value" %in% names(posterior))
  expect_false(any(posterior$estimate == coef(fits$s3)))
  ols <- tidy(fits$bayes, conf.int = TRUE, method = "ols")
  reach <- qt(0.975, df.residual(as_lm(fits$bayes))) * ols$std.error
  expect_equal(ols$conf.high, ols$estimate + reach)
})

test_that("errors use R's names and literals, and leave the user's text alone", {
  said <- function(code) conditionMessage(expect_error(code, class = "s3_error"))
  expect_match(said(s3_model(20, budget = NA)), "got NA.", fixed = TRUE)
  expect_match(said(s3_model(20, budget = c(1, 2))), "got c(1, 2).", fixed = TRUE)
  expect_match(said(s3_factor("a", 0, 1, hard = 1)), "TRUE or FALSE; got 1.", fixed = TRUE)
  expect_match(said(s3_factor("DataFrame", 1, 0)), "'DataFrame'", fixed = TRUE)
  expect_match(said(s3_model(3, constraints = ~ x1 < x2)), 'Use method = "bayes".', fixed = TRUE)
  expect_match(said(s3_model(3, "bayes", setups = 2)), "hard = TRUE", fixed = TRUE)
  expect_match(said(confint(fits$s3, level = 95)), "level must be .* got 95")
  expect_match(said(s3_surface(y ~ a, plant, select = "aic")), "or NULL; got 'aic'", fixed = TRUE)
  expect_warning(predict(fits$s3, type = "terms"), "Not used here: type", class = "s3_warning")
})
