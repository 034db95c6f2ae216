needs_python()

every_term <- function(formula, data = plant, ...) s3_surface(formula, data, select = NULL, ...)

test_that("with every term kept, the fitted values are lm's", {
  outside <- sin(seq_len(nrow(plant)))
  formulas <- list(
    y ~ (a + b)^2, y ~ a * b - a:b, log(y) ~ a * g + I(a^2), y ~ poly(a, 2) + h, y ~ g * h + b,
    y ~ poly(a, b, degree = 2), y / cost ~ a + b + I(a * b), y ~ (. - cost - day)^2,
    y ~ log(b) * factor(a) + I(log(b)^2), y ~ scale(a) * outside, y ~ a * I(b > 1), y ~ a * b - g,
    y ~ a + I((a - 15)^2) + poly(b, 2, raw = TRUE)
  )
  for (formula in formulas) {
    fit <- every_term(formula)
    reference <- lm(formula, plant)
    expect_equal(fitted(fit), fitted(reference), label = deparse1(formula))
    expect_equal(residuals(as_lm(fit)), residuals(reference))
    expect_equal(AIC(fit), AIC(reference))
    if (!"outside" %in% all.vars(formula)) {
      new <- plant[c(5, 40), ]
      expect_equal(predict(fit, new, "prediction"), predict(reference, new, interval = "pred"))
    }
    expect_equal(unname(predict(fit, fit$optimum)), fit$at_optimum$mean)
  }
  expect_equal(
    fitted(every_term(y ~ 0 + (p + q + r)^2, blends)), fitted(lm(y ~ 0 + (p + q + r)^2, blends))
  )
})

test_that("a list of factors, rsm's shorthands and text give the second-order model", {
  full <- fitted(lm(y ~ a * b + I(a^2) + I(b^2), plant))
  formulas <- list(
    y ~ a + b, y ~ SO(a, b), y ~ FO(a, b) + TWI(a, b) + PQ(a, b), "y ~ a:b + a^2 + b^2",
    "y ~ (a + b)^2 + I(a^2) + I(b^2)", y ~ . - g - h - day - cost
  )
  for (formula in formulas) expect_equal(fitted(every_term(formula)), full)
  expect_equal(fitted(every_term(y ~ FO(a, b))), fitted(lm(y ~ a + b, plant)))
})

test_that("formulas that version 0.1.0 read unlike lm keep their meaning, with a warning", {
  expect_warning(fit <- every_term(y ~ b + a^2), "Write I(a^2)", fixed = TRUE)
  expect_equal(fitted(fit), fitted(lm(y ~ b + a + I(a^2), plant)))
  expect_warning(fit <- every_term(y ~ a + a:b), "main effects b")
  expect_equal(fitted(fit), fitted(lm(y ~ a * b, plant)))
  expect_equal(fitted(as_lm(fit)), fitted(fit))
})

test_that("what cannot be honoured is refused", {
  refused <- list(
    "beyond a second-order" = y ~ a * b * g, "beyond a second-order" = y ~ a + I(a^3),
    "beyond a second-order" = y ~ poly(a, 3), "offset" = y ~ a + offset(b),
    "all depend on a" = y ~ a + log(a), "intercept" = y ~ a + b - 1, "no factor" = y ~ 1,
    "whole_plot" = y ~ a + (1 | day), "not found" = y ~ a + nothing, "such as" = ~a
  )
  for (i in seq_along(refused)) {
    expect_error(every_term(refused[[i]]), names(refused)[i], class = "s3_input_error")
  }
  expect_error(every_term(y ~ p + q + r + I(p^2), blends), "mixture", class = "s3_input_error")
  expect_error(s3_screen(y ~ (a + b + h)^2, plant), "gds_arm", class = "s3_input_error")
})

test_that("subset and na.action work as in lm", {
  holed <- plant
  holed$y[3] <- holed$a[8] <- NA
  fit <- s3_surface(y ~ a * g, holed, select = NULL, subset = g != "k", na.action = na.exclude)
  reference <- lm(y ~ a * g, holed, subset = g != "k", na.action = na.exclude)
  expect_equal(residuals(fit), residuals(reference))
  expect_equal(predict(fit), predict(reference))
  expect_identical(rownames(model.frame(fit)), rownames(model.frame(reference)))
  expect_identical(rownames(augment(fit)), rownames(model.frame(reference)))
  expect_error(every_term(y ~ a * g, holed, na.action = na.fail), "missing values")
})

test_that("a factor is categorical, in R's order of levels", {
  expect_equal(2 * coef(every_term(y ~ h))[["h"]], coef(lm(y ~ h, plant))[["hhigh"]])
  expect_identical(s3_screen(y ~ a + h, plant, "ols", top = 2)$signs[["h"]], 1L)
  numbered <- every_term(y ~ a, transform(plant, a = factor(a)))
  expect_identical(levels(numbered$optimum$a), c("10", "15", "20"))
  expect_equal(unname(predict(numbered, data.frame(a = 15))), mean(plant$y[plant$a == 15]))
  expect_identical(every_term(y ~ on, transform(plant, on = h == "high"))$optimum$on, TRUE)
  sheet <- s3_ask(s3_study(list(h = plant$h, a = 0:1), seed = 1))
  expect_identical(levels(sheet$h), c("low", "high"))
})

test_that("the dot leaves out bookkeeping, and keeps what lm would", {
  runs <- cbind(StdOrder = seq_len(nrow(plant)), plant[c("a", "b", "y", "cost")])
  expect_warning(fit <- every_term(y ~ .^2, runs), "StdOrder", class = "s3_warning")
  expect_equal(fitted(fit), fitted(lm(y ~ .^2, runs[-1])))
  expect_length(s3_screen(y ~ ., fits$s3$runs, "sis")$scores, 20)
})

test_that("a formula may list very many factors", {
  wide <- as.data.frame(matrix(sign(sin(seq_len(40 * 2000)^2)), 40))
  found <- s3_screen(reformulate(names(wide), "y"), transform(wide, y = V7), "sis", top = 1)
  expect_identical(found$selected, "V7")
})

test_that("any data frame will do", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  for (convert in list(tibble::as_tibble, data.table::as.data.table)) {
    fit <- s3_surface(y ~ a + g, convert(plant))
    expect_equal(coef(fit), coef(s3_surface(y ~ a + g, plant)))
    expect_equal(augment(fit, convert(plant))$.fitted, augment(fit)$.fitted)
    expect_identical(s3_screen(y ~ a + b + h, convert(plant), seed = 1)$nobs, nrow(plant))
    study <- s3_study(convert(data.frame(name = c("u", "v"), low = 0, high = 1)), seed = 1)
    sheet <- transform(s3_ask(study), y = u)
    expect_identical(s3_tell(study, convert(sheet))$receipt$recorded, sheet$run)
    fit <- s3_fit(20, function(runs) convert(data.frame(y = 3 * runs$x2)), seed = 1)
    expect_identical(fit$selected, "x2")
  }
})

test_that("update keeps a formula's kind", {
  terms_of <- function(fit) names(coef(fit))[-1]
  product <- s3_surface(y ~ a * b, plant, select = NULL)
  plain <- s3_surface(y ~ ., plant[c("y", "a", "b")], select = NULL)
  expect_equal(formula(plain), y ~ a + b, ignore_attr = TRUE)
  expect_identical(terms_of(update(product, . ~ . - a:b)), c("a", "b"))
  expect_identical(terms_of(update(plain, . ~ . - b)), c("a", "a^2"))
  expect_identical(terms_of(update(plain, . ~ . - a:b)), c("a", "b", "a^2", "b^2"))
  expect_identical(terms_of(update(plain, select = "linear")), c("a", "b"))
  expect_identical(nobs(update(product, subset = h == "low")), sum(plant$h == "low"))
})
