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

for (file in list.files(test_path("samples"), "^surfaces-.*rds$", full.names = TRUE)) {
  release <- readRDS(file)
  for (name in names(release$fits)) {
    test_that(paste("the fit", name, "in", basename(file), "is the model that was saved"), {
      fit <- release$fits[[name]]
      answers <- release$answers[[name]]
      predicted <- suppressWarnings(predict(fit, release$rows[[name]], "prediction"))
      expect_equal(coef(fit), answers$coef, tolerance = 1e-6)
      expect_equal(sigma(fit), answers$sigma, tolerance = 1e-6)
      expect_equal(unname(predicted), unname(answers$predicted), tolerance = 1e-6)
      expect_true(is.finite(suppressWarnings(predict(fit, fit$optimum))))
      expect_output(print(fit))
      if (name != "split") expect_equal(unname(fitted(as_lm(fit))), unname(fitted(fit)))
    })
  }
}

test_that("a Bayesian fit saved by version 0.2.0 keeps its recipe and predicts the truth", {
  fit <- readRDS(test_path("samples", "surfaces-0.2.0.rds"))$bayes
  expect_equal(s3_recommend(fit), fit$optimum)
  expect_equal(unname(predict(fit, fit$optimum)), 30, tolerance = 0.03)
})

test_that("an older surface says that its predictions ignore the block", {
  release <- readRDS(test_path("samples", "surfaces-0.2.0.rds"))
  expect_warning(predict(release$fits$block, release$rows$block), "ignore the column shelf")
})

for (file in list.files(test_path("samples"), "^fits-.*rds$", full.names = TRUE)) {
  test_that(paste(basename(file), "opens with the answers that were saved"), {
    release <- readRDS(file)
    expect_identical(lapply(release$fits, `[[`, "at_optimum"), release$expected)
    bayes <- release$fits$bayes
    expect_identical(c(predict(bayes, bayes$optimum)), release$expected$bayes$mean)
    expect_true("<" %in% s3_measurements(bayes)$side)
    expect_identical(s3_status(s3_undo(release$study))$waiting, 1:10)
    expect_equal(predict(release$surface, mtcars, "confidence"), release$predicted)
  })
}

test_that("a fit holds its prediction, and does not work it out again", {
  fit <- fits$bayes
  fit$state <- charToRaw(sub('"mean":[^,]*', '"mean":77.5', rawToChar(fit$state)))
  expect_identical(fit$at_optimum$mean, 77.5)
})

test_that("a surface holds its terms, levels and coding, and no rule is applied to it again", {
  fit <- s3_surface(y ~ a + b + g, plant, block = "day", constraints = "a + 2 * b <= 20")
  made <- attr(fit, "s3_recipe")$arguments
  expect_named(made, c("model", "response", "goal", "constraints"))
  path <- tempfile()
  saveRDS(fit, path)
  again <- readRDS(path)
  expect_equal(fitted(again), fitted(as_lm(fit)))
  expect_equal(s3_recommend(again), fit$optimum)
  text <- sub('"version": 1', '"version": 99', rawToChar(made$model), fixed = TRUE)
  attr(again, "s3_recipe")$arguments$model <- charToRaw(text)
  expect_error(coef(again), "newer s3stats", class = "s3_file_error")
})

test_that("a ridge has its true stationary point, and its nearest point beside it", {
  runs <- expand.grid(a = -1:1, b = -1:1)
  runs$y <- with(runs, 2 * a - 0.1 * a^2 - 3 * b^2)
  shape <- s3_canonical(s3_surface(y ~ a + b, runs, select = NULL))
  expect_equal(shape$stationary_point, c(a = 10, b = 0))
  expect_equal(shape$ridge_point, c(a = 0, b = 0))
  expect_false(shape$inside)
})
