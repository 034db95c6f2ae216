needs_python()

test_that("what is typed after lm gives lm's answer, with weights or without", {
  holed <- transform(plant, w = replace(b / 2, 4, NA))
  holed$y[3] <- NA
  for (weights in list(NULL, quote(w))) {
    fit <- eval(bquote(
      s3_surface(y ~ a * b + g, holed, select = NULL, weights = .(weights), na.action = na.exclude)
    ))
    reference <- eval(bquote(
      lm(y ~ a * b + g, holed, weights = .(weights), na.action = na.exclude)
    ))
    for (field in c("r.squared", "adj.r.squared", "sigma", "df", "fstatistic", "residuals")) {
      expect_equal(summary(fit)[[field]], summary(reference)[[field]], label = field)
    }
    expect_equal(coef(summary(fit))["a:b", 3:4], coef(summary(reference))["a:b", 3:4])
    questions <- c(
      anova, deviance, df.residual, nobs, AIC, fitted, labels, function(x) drop1(x)$RSS,
      function(x) predict(x, plant[1:3, ], interval = "prediction", weights = 1:3)
    )
    for (ask in questions) expect_equal(ask(fit), ask(reference))
    # With weights, lm() loses the names of the rows that it pads.
    for (ask in c(rstandard, rstudent, cooks.distance, stats::weights, weighted.residuals)) {
      expect_equal(unname(ask(fit)), unname(ask(reference)))
    }
    glanced <- unlist(glance(fit)[c("adj.r.squared", "AIC", "BIC", "deviance")], use.names = FALSE)
    expect_equal(glanced, c(
      summary(reference)$adj.r.squared, AIC(reference), BIC(reference), deviance(reference)
    ))
    expect_equal(drop(model.matrix(fit) %*% coef(fit)), fit$fitted.values)
  }
  pure <- lm(y ~ interaction(a, b, g), holed, weights = w)
  expect_equal(s3_checks(fit)$lack_of_fit$pvalue, anova(reference, pure)$`Pr(>F)`[2])
  expect_identical(unname(confint(fit, "(Intercept)")), unname(confint(fit, "Intercept")))
  expect_identical(case.names(fit), names(residuals(reference)))
  nested <- lapply(list(fit, reference), function(x) anova(update(x, . ~ . - g), x))
  expect_equal(nested[[1]], nested[[2]], ignore_attr = "heading")
})

test_that("weights choose the terms, whatever their unit, and bad ones are refused", {
  runs <- data.frame(a = rep(-2:2, 6), w = rep(c(1e-4, 1), each = 15))
  runs$y <- with(runs, a - a^2 + sin(seq_along(a)^2) / sqrt(w) / 2)
  for (unit in c(1e-9, 1e9)) {
    expect_named(coef(s3_surface(y ~ ., runs, weights = unit * w)), c("Intercept", "a", "a^2"))
  }
  expect_named(coef(s3_surface(y ~ a, runs)), c("Intercept", "a"))
  expect_identical(nobs(s3_surface(y ~ a, runs, weights = floor(w))), 15L)
  expect_error(s3_surface(y ~ a, runs, weights = a), "row 1", class = "s3_input_error")
})

test_that("what cannot be answered says why", {
  fit <- s3_surface(y ~ a + b, plant)
  for (ask in c(step, dffits, influence.measures, as_lmer)) {
    expect_error(ask(fit), "as_lm", class = "s3_study_error")
  }
  for (ask in c(anova, deviance, hatvalues, model.matrix)) {
    expect_error(ask(fits$bayes), "Bayesian", class = "s3_study_error")
  }
  expect_error(confint(fit, "c"), "no term c", class = "s3_input_error")
  expect_identical(colnames(coef(summary(fits$bayes))), c("Estimate", "Std. Error", "t value"))
})

test_that("terms that the selection drops are named, and leave the formula", {
  expect_warning(fit <- s3_surface(y ~ a * b + I(a^2) + I(b^2), plant), "b\\^2 .* select = NULL")
  expect_match(summary(fit)$notes[1], "left .*b\\^2 out")
  expect_equal(fitted(lm(formula(fit), plant)), fitted(fit))
  expect_length(coef(expect_silent(update(fit, select = NULL))), 6)
})

test_that("a prediction is for the block that is given, and NA where a factor is missing", {
  fit <- s3_surface(y ~ a * b, plant, block = "day", select = NULL)
  reference <- lm(y ~ a * b + day, plant)
  new <- plant[c(1, 2, 60, 61), ]
  new$a[2] <- new$cost[3] <- NA
  expect_equal(predict(fit, new, "prediction"), predict(reference, new, interval = "prediction"))
  expect_equal(augment(fit, new)$.fitted, unname(predict(reference, new)))
  expect_equal(predict(fit), fitted(fit))
  average <- mean(predict(reference, data.frame(a = 10, b = 1, day = c("d1", "d2"))))
  expect_equal(predict(fit, new[1, c("a", "b")])[[1]], average)
  expect_warning(expect_equal(predict(fit, transform(new, day = "d9"))[[1]], average), "d9")
  gaps <- fits$bayes$runs[1:2, ]
  gaps$f7[1] <- gaps$f20[2] <- NA
  expect_identical(is.na(unname(predict(fits$bayes, gaps))), c(TRUE, FALSE))
})

test_that("a setting comes back in the type that came in", {
  skip_if_not_installed("haven")
  codes <- as.integer(plant$g)
  columns <- list(
    as.Date("2024-01-01") + 7 * codes, as.POSIXct("2024-01-01", "Asia/Tokyo") + 3600 * codes,
    as.difftime(codes / 1, units = "mins"), ordered(codes, 0:3, c("none", "lo", "mid", "hi")),
    haven::labelled(codes, c(control = 1L, drug = 2L, both = 3L)), codes == 3
  )
  for (column in columns) {
    runs <- plant
    runs$x <- column
    fit <- s3_surface(y ~ a + x, runs)
    expect_identical(fit$optimum$x, column[codes == 3][1])
    expect_identical(s3_recommend(fit, hold = list(x = column[1]))$x, column[1])
    expect_equal(predict(fit, runs), predict(as_lm(fit), runs))
  }
  runs$x <- columns[[3]]
  fit <- s3_surface(y ~ a + x, runs)
  in_seconds <- data.frame(a = 10, x = as.difftime(60, units = "secs"))
  expect_equal(predict(fit, in_seconds)[[1]], fitted(fit)[[1]])
  expect_match(summary(fit)$notes, "x is counted in mins. Its best setting is 3 mins", all = FALSE)
})

test_that("the data may be a file", {
  path <- tempfile(fileext = ".csv")
  write.csv2(plant, path, row.names = FALSE)
  for (formula in list(log(y) ~ a * g + I(a^2), y ~ . - cost - b)) {
    fitted <- lapply(list(path, plant), function(data) {
      fit <- s3_surface(formula, data, "day", NULL, subset = h == "low" | a > 10, weights = 1 / a)
      unname(fitted(fit))
    })
    expect_equal(fitted[[1]], fitted[[2]])
  }
  expect_error(s3_surface(y ~ aa, path), "no column for aa", class = "s3_input_error")
})
