needs_python()

# A study's file has recorded the prediction, for which a quick fit does not wait.
expect_same_fit <- function(fit, other) {
  testthat::expect_identical(replace(fit, "state", NULL), replace(other, "state", NULL))
  testthat::expect_identical(fit$at_optimum, other$at_optimum)
}

test_that("a study by hand gives the fit, in memory or on disk", {
  for (path in list(NULL, tempfile())) {
    study <- finish(s3_study(lab_factors, path = path, c = 0.9, seed = 1))
    expect_same_fit(s3_results(study), fits$s3)
  }
})

test_that("NA is not measured yet, and a sheet survives write.csv", {
  study <- s3_study(lab_factors, seed = 1)
  sheet <- s3_ask(study)
  expect_identical(s3_tell(study, transform(sheet[c("run", "y")], y = NA))$receipt$waiting, 1:12)
  sheet$y <- replace(lab(sheet), 2:3, NA)
  sheet$note <- c("cloudy", rep(NA, 11))
  path <- tempfile(fileext = ".csv")
  names(sheet)[3] <- "temp\u00e9rature"
  write.csv2(sheet[-3], path)
  expect_identical(s3_tell(study, sheet, failed = 3)$receipt$waiting, 2L)
  told <- s3_tell(study, path)
  expect_identical(s3_ask(told)$run, 2:3)
  expect_identical(s3_runs(told)$note[1:2], c("cloudy", NA))
})

test_that("corrections, kept factors, stops and confirmations work", {
  study <- s3_study(lab_factors, seed = 1, batch = "day")
  sheet <- s3_ask(study)
  sheet$y <- lab(sheet)
  sheet$day <- as.Date("2026-03-04") + (sheet$run > 6)
  study <- s3_tell(study, sheet)
  sheet$y[1] <- sheet$y[1] + 0.1
  expect_error(s3_tell(study, sheet), "correct = TRUE", class = "s3_input_error")
  study <- s3_stop(s3_keep(s3_tell(study, sheet, correct = TRUE), "f9"))
  expect_identical(vapply(s3_history(study), `[[`, "", "event"), c("correction", "keep", "stop"))
  sheet <- s3_ask(study)
  sheet$y <- lab(sheet)
  sheet$day <- "2026-03-06"
  study <- s3_tell(study, sheet)
  expect_equal(fitted(as_lm(s3_results(study))), fitted(s3_results(study)))
  runs <- s3_results(study)$runs
  last <- runs$day == "2026-03-06"
  expect_equal(predict(s3_results(study), runs)[last], fitted(s3_results(study))[last])
  check <- s3_confirm(study, n = 1)
  check$day <- "2026-03-06"
  check$y <- 1e3
  expect_false(s3_confirmation(s3_results(s3_tell(study, check)))$inside)
})

test_that("a study whose file is gone goes on from R's copy", {
  path <- tempfile()
  study <- finish(s3_study(lab_factors, path = path, c = 0.9, seed = 1))
  unlink(path)
  expect_warning(s3_save(study, path), "is gone", class = "s3_warning")
  expect_same_fit(s3_results(s3_open(path)), fits$s3)
})
