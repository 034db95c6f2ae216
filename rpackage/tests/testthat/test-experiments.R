needs_python()

goals <- list(
  s3_response("y", low = 30, high = 60), s3_response("cost", "minimize", low = 2, high = 9)
)

test_that("several responses of a surface are each lm's", {
  fit <- s3_surface(
    cbind(y, cost) ~ a * b + g, plant, response = goals, constraints = ~ a + 2 * b <= 19 & a >= 12,
    select = list(y = NULL, cost = "linear")
  )
  expect_equal(fitted(fit)[, "y"], fitted(lm(y ~ a * b + g, plant)))
  expect_equal(fitted(fit[["cost"]]), fitted(lm(cost ~ a + b + g, plant)))
  expect_identical(coef(fit)["a:b", "cost"], 0)
  expect_identical(glance(fit)$response, c("y", "cost"))
  expect_identical(nrow(tidy(fit)), 11L)
  expect_equal(augment(fit)$.resid_cost, unname(residuals(as_lm(fit, "cost"))))
  expect_true(with(fit$optimum, a + 2 * b <= 19 + 1e-6 && a >= 12 - 1e-6))
  best <- predict(fit, fit$optimum)
  expect_equal(fit$desirability, sqrt((best[[1]] - 30) / 30 * (9 - best[[2]]) / 7))
  expect_identical(rownames(fit$at_optimum), c("y", "cost"))
  expect_error(vcov(fit), "fit[['y']]", fixed = TRUE, class = "s3_study_error")

  held <- s3_recommend(fit, s3_response("cost", "minimize"), hold = list(g = "m"))
  expect_equal(held, data.frame(a = 12, b = 1, g = factor("m", levels(plant$g))), tolerance = 1e-4)
  front <- s3_pareto(fit)
  expect_equal(front$cost, unname(predict(fit, front)[, "cost"]))
  expect_identical(as.character(s3_level_ranking(fit[["y"]], "g")$g), c("k", "m", "z"))
})

test_that("a run may lack a response", {
  holed <- plant
  holed$cost[2] <- NA
  fit <- s3_surface(cbind(y, spend = log(cost)) ~ FO(a, b), holed, select = NULL)
  expect_identical(which(is.na(residuals(fit))), nrow(plant) + 2L)
  expect_equal(residuals(fit[["spend"]]), residuals(lm(log(cost) ~ a + b, holed)))
})

test_that("mixture effects and the transform are there", {
  effects <- s3_mixture_effects(s3_surface(y ~ p + q + r, blends))
  expect_identical(effects$component, c("p", "q", "r"))
  skip_if_not_installed("car")
  grown <- s3_surface(exp(y / 4) ~ a + b + g + h + day, plant)
  reference <- car::powerTransform(as_lm(grown))$lambda
  expect_lt(abs(s3_transform(grown)$power - reference), 0.05) # The step of our grid.
})

test_that("a formulation runs from sheets, and changes course", {
  factors <- list(
    s3_factor("flour", 30, 70), s3_factor("sugar", 10, 40), s3_factor("fat", 10, 40),
    s3_factor("aid", levels = c("none", "gum", "egg")),
    s3_factor("oven", values = c(150, 175, 200), hard = TRUE)
  )
  bake <- function(runs) {
    with(runs, cbind(taste = sugar / 4 + 3 * (aid == "gum") + sin(fat) / 9, cost = fat / 10))
  }
  model <- s3_model(
    factors, "bayes", budget = 16, rounds = 2, setups = 6, surface = "quadratic",
    response = list(
      s3_response("taste", bounds = c(0, NA)), s3_response("cost", "limit", high = 3)
    ),
    constraints = list(
      s3_mixture(~ flour + sugar + fat, 100), s3_forbid(aid = "egg", oven = 200), ~ sugar <= 2 * fat
    )
  )
  study <- s3_study(model, seed = 1)
  sheet <- s3_ask(study)
  expect_identical(levels(sheet$aid), c("none", "gum", "egg"))
  sheet[c("taste", "cost")] <- bake(sheet)
  study <- s3_hold(s3_extend(s3_tell(study, sheet), 3), oven = 175)
  study <- s3_change(study, s3_factor("sugar", 10, 45, default = 25))
  expect_identical(vapply(s3_history(study), `[[`, "", "event"), c("extend", "hold", "change"))
  fit <- s3_run(study, bake)
  with(fit$runs, {
    expect_equal(flour + sugar + fat, rep(100, 19))
    expect_true(all(sugar <= 2 * fat & !(aid == "egg" & oven == 200) & setup > 0))
  })
  expect_identical(fit$optimum$oven, 175)
  expect_true("sugar" %in% s3_results(fit, "taste")$selected)
  expect_gt(fit$at_optimum["cost", "in_limits"], 0.5)
  expect_true(fit$beyond_quadratic %in% 0:1)
  check <- s3_confirmation(fit, cbind(run = 7, fit$optimum, bake(fit$optimum)))
  expect_identical(check[1:2], data.frame(run = 7, response = c("taste", "cost")))
})

test_that("problems may be curved, or have several responses", {
  expect_identical(s3_problem("curved", name = "branin", factors = 6)$k, 2L)
  problem <- s3_problem(
    "custom", fn = function(runs) list(cost = runs$x2, y = 2 * runs$x1), factors = 3,
    active = c("x1", "x2"), response = goals, sigma = c(y = 0, cost = 0)
  )
  answer <- s3_draw(problem, 1)(data.frame(x1 = 1, x2 = -1, x3 = 0))
  expect_identical(answer, data.frame(y = 2, cost = -1))
  censored <- s3_problem(
    "custom", fn = function(runs) runs$x1, factors = 2, active = "x1", sigma = 0,
    detection = c(0.25, NA)
  )
  expect_identical(s3_draw(censored, 1)(data.frame(x1 = 0, x2 = 0))$y, "<0.25")
  expect_identical(predict(s3_draw(censored, 1), data.frame(x1 = -1, x2 = 0)), -1)
})
