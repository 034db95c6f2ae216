needs_python()

test_that("every way of giving factors", {
  table <- data.frame(name = factor(c("x1", "x2")), low = -1L, high = 1, unit = NA, step = NA)
  path <- tempfile(fileext = ".csv")
  write.csv(table, path)
  ways <- list(
    2L, c("x1", "x2"), list(x1 = c(-1, 1), x2 = c(low = -1, high = 1)), table, path,
    s3_read_factors(path), list(a = s3_factor("x1", -1, 1), b = s3_factor("x2", -1, 1)), s3_model(2)
  )
  expected <- s3_ask(s3_study(2, seed = 1))
  for (factors in ways) expect_identical(s3_ask(s3_study(factors, seed = 1)), expected)
})

test_that("levels keep their type", {
  factors <- list(on = c(FALSE, TRUE), lot = c("a", "b"), dose = 1:2)
  sheet <- s3_ask(s3_study(factors, seed = 1))
  types <- c(on = "logical", lot = "factor", dose = "numeric")
  expect_identical(vapply(sheet[3:5], class, ""), types)
})

test_that("settings of one element reach Python whole", {
  model <- s3_model(20, interactions = "x1:x2", keep = "x3", budget = 40)
  expect_output(print(model), "interactions=[['x1', 'x2']]", fixed = TRUE)
  expect_output(print(s3_model(20, "bayes", prior = c(x1 = 0.8))), "{'x1': 0.8}", fixed = TRUE)
  expect_identical(s3_problem("sparse", factors = 10, effects = 2)$k, 1L)
  expect_error(s3_study(model, budget = 50), "holds the settings", class = "s3_input_error")
})
