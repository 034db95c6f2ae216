needs_python()

set.seed(3)
trial <- expand.grid(a = seq(0, 10, 2), b = 1:5)
trial$up <- rbinom(30, 30, plogis(-2 + 0.4 * trial$a))
trial$down <- 30 - trial$up
trial$latent <- 0.3 * trial$a + rnorm(30, sd = 0.3)
along <- data.frame(a = c(1, 5, 9), b = 3)
ranges <- list(a = c(0, 10), b = c(1, 5))
damp <- list(s3_factor("a", 0, 1), s3_factor("b", 0, 1), s3_factor("air", 0, 9, measured = TRUE))

# The priors differ from the classical fit, so the two need only lie in each other's 95% interval.
expect_agreement <- function(fit, reference, inverse = identity, ...) {
  ours <- predict(fit, along, "confidence")
  theirs <- predict(reference, along, se.fit = TRUE, ...)
  ends <- inverse(theirs$fit + outer(theirs$se.fit, c(-1.96, 1.96)))
  testthat::expect_true(all(ends[, 1] < ours[, "fit"] & ours[, "fit"] < ends[, 2]))
  centre <- inverse(theirs$fit)
  testthat::expect_true(all(ours[, "lwr"] < centre & centre < ours[, "upr"]))
}

# What a study records when it is told these results.
recorded <- function(y, ...) {
  study <- s3_study(ranges, method = "bayes", response = s3_response("y", ...), seed = 1)
  sheet <- s3_ask(study)[seq_len(NROW(y)), c("run", "a", "b")]
  sheet$y <- y
  s3_measurements(s3_tell(study, sheet))
}

test_that("successes and failures agree with glm", {
  fit <- s3_analyse(cbind(up, down) ~ a + b, trial, kind = "binary", seed = 1)
  expect_agreement(fit, glm(cbind(up, down) ~ a + b, binomial, trial), plogis)
  expect_identical(s3_measurements(fit)$trials, rep(30, 30))
  stated <- s3_analyse(up ~ ., cbind(trial[1:3], n = 30), trials = "n", seed = 1)
  expect_identical(stated$at_optimum, fit$at_optimum)
  expect_error(as_lm(fit), "glm", class = "s3_study_error")
  expect_identical(formula(fit), cbind(up, down) ~ a + b)
  expect_match(drawn_text(plot(fit)), "share of passes", all = FALSE)
  screen <- s3_screen(cbind(up, down) ~ a + b, trial, "bayes", kind = "binary", seed = 1)
  expect_identical(screen$selected[1], "a")
})

test_that("counts agree with glm", {
  trial$defects <- rpois(30, exp(1 + 0.2 * trial$a))
  fit <- s3_analyse(defects ~ a + b, trial, kind = "count", goal = "minimize", seed = 1)
  expect_agreement(fit, glm(defects ~ a + b, poisson, trial), exp)
  expect_lt(fit$optimum$a, 2)
})

test_that("limits of detection agree with survreg, from a Surv or a file", {
  skip_if_not_installed("survival")
  trial$y <- pmax(trial$latent, 1.125)
  formula <- survival::Surv(y, latent > 1.125, type = "left") ~ a + b
  # Like survreg(), a quadratic goes on below the limit, where no run can show the shape.
  fit <- s3_analyse(formula, trial, seed = 1, surface = "quadratic")
  expect_agreement(fit, survival::survreg(formula, trial, dist = "gaussian"))
  expect_identical(is.na(unname(residuals(fit))), trial$latent < 1.125)
  path <- tempfile(fileext = ".csv")
  write.csv(transform(trial[1:2], y = ifelse(trial$y > 1.125, trial$y, "<1.125")), path)
  expect_equal(s3_measurements(s3_analyse(y ~ ., path, seed = 1)), s3_measurements(fit))
  expect_error(s3_surface(formula, trial), "s3_analyse", class = "s3_input_error")
})

test_that("every kind of Surv is read on its own side, or refused", {
  skip_if_not_installed("survival")
  surv <- survival::Surv
  expect_identical(recorded(surv(c(1.125, 2), c(0, 1)))[3:4], data.frame(
    value = c(1.125, 2), side = c(">", "")
  ))
  either <- recorded(surv(c(NA, 2, 3, NA), c(1, 2, NA, NA), type = "interval2"))
  expect_identical(paste0(either$side, either$value), c("<1", "2", ">3"))
  expect_error(recorded(surv(1, 2, type = "interval2")), "row 1", class = "s3_input_error")
  expect_error(recorded(surv(1, 2, 1)), "counting", class = "s3_input_error")
})

test_that("flags, two levels and pairs are binary where that is asked for", {
  binary <- function(y, ...) recorded(y, kind = "binary", ...)$value
  expect_identical(binary(c(TRUE, NA, FALSE)), c(1, 0))
  expect_identical(binary(factor(c("live", "dead"), c("live", "dead"))), c(0, 1))
  expect_identical(binary(factor(c("good", "lost", "bad"))), c(1, 0))
  expect_warning(said <- binary(factor(c("yes", "no"), c("yes", "no"))), "glm")
  expect_identical(said, c(1, 0))
  expect_identical(binary(cbind(2, 1)), c(1, 1, 0))
  expect_identical(binary(cbind(c(2, NA), 1), trials = 3), 2)
  expect_identical(recorded(cbind(2, 1:2), kind = "binary", trials = "n")$trials, c(3, 4))
  expect_error(binary(cbind(2, 2), trials = 3), "3 trials", class = "s3_input_error")
  expect_error(binary(cbind(2, 0.5)), "row 1", class = "s3_input_error")
  for (y in list(TRUE, factor(c("good", "bad")), cbind(2, 1))) {
    expect_error(recorded(y), "binary", class = "s3_input_error")
  }
  expect_warning(
    formula_on_frame(
      formula_responses(cbind(up > 9, down) ~ a + b, NULL, "binary"), trial, NULL, NULL, list()
    ),
    "two responses"
  )
})

test_that("a function may answer in those forms too", {
  first <- function(fn, ..., factors = ranges) {
    once <- function(runs) if (nrow(runs) == 4) fn(runs) else stop("enough")
    stopped <- expect_error(s3_fit(
      factors, once, "bayes", rounds = c(4, 5), response = s3_response("y", ...), seed = 1
    ), "enough")
    s3_runs(stopped$study)
  }
  expect_identical(first(function(x) 1:4 > 2, kind = "binary")$y, c(0, 0, 1, 1))
  expect_identical(first(function(x) gl(2, 2, 4, c("z", "a")), kind = "binary")$y, c(0, 0, 1, 1))
  expect_identical(first(function(x) cbind(1:4, 5), kind = "binary", trials = "n")$n, 6:9 / 1)
  expect_identical(first(function(x) cbind(y = 1:4, n = 5), kind = "binary", trials = "n")$n[1], 5)
  expect_identical(first(function(x) lapply(1:4, c, 2))$y, c(1.5, 2, 2.5, 3))
  read <- first(function(x) list(y = 1:4 + is.na(x$air), air = 7), factors = damp)
  expect_identical(read[c("air", "y")], data.frame(air = 7, y = 2:5 / 1))
})

test_that("failed runs are learnt from, and lost ones are not", {
  trial$y <- ifelse(trial$a > 7, "failed", trial$latent)
  trial$y[1] <- "lost"
  fit <- s3_analyse(y ~ a + b, trial, seed = 1)
  expect_identical(fit$failed, which(trial$y %in% c("failed", "lost")))
  expect_identical(names(which.max(fit$failure_inclusion)), "a")
  chances <- s3_chance_of_failure(fit, data.frame(a = c(0, 10, NA), b = 1))
  expect_identical(round(chances), c(`1` = 0, `2` = 1, `3` = NA))
  expect_lt(s3_chance_of_failure(fit), 0.5)
})

test_that("a sheet takes words, limits, repeats and today's value of a measured factor", {
  study <- s3_study(damp, method = "bayes", rounds = c(6, 3), seed = 1)
  sheet <- s3_ask(study, given = c(air = 4))
  expect_identical(sheet$air, rep(NA_real_, 6))
  sheet$y <- c("1.125", "failed", "<0.5", "51; 53", NA, NA)
  study <- s3_fail(s3_tell(study, sheet, lost = 5), 6, accident = TRUE)
  expect_identical(s3_status(study)[c("failed", "lost")], list(failed = c(2L, 5L, 6L), lost = 5:6))
  expect_identical(s3_runs(study)$y, c(1.125, NA, 0.5, 52, NA, NA))
  expect_identical(s3_runs(study)$air[1], 4)
  expect_identical(s3_measurements(study)$side, c("", "<", "", ""))
})

test_that("an analysis refuses a formula or a model that it would not honour", {
  expect_error(s3_analyse(up ~ a * b, trial), "only lists", class = "s3_input_error")
  expect_error(s3_analyse(s3_model(ranges), trial), "bayes", class = "s3_input_error")
  expect_error(s3_analyse(ranges, trial, kind = "count"), "formula", class = "s3_input_error")
  expect_error(s3_analyse(trial), "data", class = "s3_input_error")
  expect_error(s3_analyse(up ~ ., trial, experiment = "a.xlsx"), "leave out the formula")
  expect_error(s3_chance_of_failure(s3_surface(up ~ a, trial)), class = "s3_input_error")
})

test_that("a model analyses a table, whose ordered response is recorded as passes", {
  runs <- cbind(trial[1:2], y = ordered(trial$up > 15, labels = c("poor", "fine")))
  model <- s3_model(c("a", "b"), "bayes", response = s3_response("y", kind = "binary"))
  expect_identical(s3_analyse(model, runs, seed = 1)$runs$y, as.double(trial$up > 15))
})
