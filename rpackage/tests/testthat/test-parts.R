needs_python()

test_that("a surface agrees with lm", {
  cars <- transform(mtcars, am = factor(am))
  fit <- s3_surface(mpg ~ wt * hp + I(wt^2), cars, block = "am", select = NULL)
  code <- function(x) 2 * (x - min(x)) / diff(range(x)) - 1
  coded <- transform(cars, wt = code(wt), hp = code(hp))
  reference <- lm(terms(mpg ~ wt + hp + wt:hp + I(wt^2) + am, keep.order = TRUE), coded)
  expect_equal(confint(fit), confint(reference), ignore_attr = TRUE, tolerance = 1e-7)
  in_block <- function(label) predict(reference, transform(coded[1:3, ], am = label))
  expect_equal(predict(fit, cars[1:3, c("wt", "hp")]), (in_block("0") + in_block("1")) / 2)
  expect_equal(sigma(fit), sigma(reference))
  expect_identical(rownames(augment(fit)), rownames(cars))
})

test_that("a design can be screened through a formula", {
  design <- s3_design(24, lab_factors, "es2", starts = 1, seed = 1)
  expect_identical(dim(design$matrix), c(24L, 20L))
  runs <- design$frame
  runs$yield <- lab(runs)
  found <- s3_screen(yield ~ . - f3, runs, rule = "ebic")
  expect_identical(names(found$scores), setdiff(names(design$frame), "f3"))
  expect_true(all(c("supplier", "f7") %in% found$selected))
  expect_identical(s3_screen(yield ~ f7 + f8, runs, "sis", top = 1)$selected, "f7")
})

test_that("simulations pair their arms and pool their diagnostics", {
  arms <- list(S3 = s3_model(30), halving = s3_halving())
  sim <- s3_simulate(arms, s3_problem("case2", p = 30, k = 4), reps = 6, seed = 1)
  f1 <- split(sim$replications$f1, sim$replications$arm)
  expect_equal(s3_paired(sim, "f1")$lower, t.test(f1$S3, f1$halving, paired = TRUE)$conf.int[1])
  expect_identical(s3_diagnostics(sim)$noise$open[1], 6L * 26L)
})

test_that("a problem can be written in R", {
  problem <- s3_problem(
    "custom", fn = function(runs) 9 * sin(runs$x2), factors = 16, active = "x2",
    noise = function(n) rt(n, 3), sigma = 0.1
  )
  sims <- replicate(2, s3_simulate(problem = problem, reps = 2, seed = 1), simplify = FALSE)
  expect_identical(sims[[1]]$replications, sims[[2]]$replications)
  expect_identical(sims[[1]]$selection_rates$x2, 1)
  expect_error(s3_simulate(problem = problem, n_jobs = 2), "n_jobs = 1", class = "s3_input_error")
})

test_that("a drawn problem continues its noise from call to call", {
  runs <- data.frame(x1 = rep(0, 14), x2 = 0)
  twice <- s3_draw(s3_problem("null", p = 2), seed = 1)
  once <- s3_draw(s3_problem("null", p = 2), seed = 1)
  expect_identical(c(twice(runs[1:5, ]), twice(runs[6:14, ])), once(runs))
})
