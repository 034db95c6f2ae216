needs_python()

saved <- readRDS(test_path("samples", "0.1.0.rds"))
measure <- function(runs) runs$temp / 5 + 6 * (runs$supplier == "A")

test_that("fits and surfaces saved by version 0.1.0 print and predict", {
  for (fit in saved$fits) {
    expect_output(print(fit))
    expect_output(print(summary(fit)))
    expect_true(is.finite(predict(fit, fit$optimum)))
    expect_identical(nrow(augment(fit)), nobs(fit))
    expect_identical(nobs(as_lm(fit)), nobs(fit))
    expect_identical(nrow(fit$at_optimum), 1L)
  }
  for (name in c("s3", "bayes", "surface")) {
    expect_equal(coef(saved$fits[[name]]), saved$coefficients[[name]], tolerance = 0.01)
  }
  reference <- lm(mpg ~ wt * hp + I(wt^2) + am, saved$cars)
  expect_equal(fitted(saved$fits$blocked), fitted(reference))
})

test_that("its studies and models go on", {
  for (study in saved$studies) {
    expect_identical(s3_status(study)$measured, 3L)
    expect_setequal(s3_run(study, measure)$selected[1:2], c("temp", "supplier"))
  }
  expect_gt(nrow(s3_ask(s3_study(saved$model, seed = 1))), 0)
})

test_that("its other results still work", {
  expect_equal(s3_paired(saved$simulation), saved$paired)
  expect_gt(nrow(s3_diagnostics(saved$simulation)$noise), 0)
  expect_identical(nrow(tidy(saved$screen)), 3L)
  for (x in saved[c("screen", "design", "simulation")]) expect_gt(length(drawn_text(plot(x))), 0)
  for (x in saved[c("screen", "design", "problem", "model")]) expect_output(print(x))
})
