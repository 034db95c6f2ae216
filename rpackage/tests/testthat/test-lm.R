needs_python()

test_that("as_lm is the same fit, on the user's columns", {
  fit <- s3_surface(y ~ a + b + g + h, plant, block = "day")
  expect_s3_class(as_lm(fit), "lm", exact = TRUE)
  expect_equal(fitted(as_lm(fit)), fitted(fit))
  expect_equal(fitted(as_lm(fits$s3)), fitted(fits$s3))
  expect_equal(sigma(as_lm(fits$s3)), sigma(fits$s3))
  expect_identical(nrow(model.frame(fits$s3)), nobs(fits$s3))
  mixed <- s3_surface(y ~ p + q + r, blends)
  expect_equal(coef(as_lm(mixed)), coef(mixed))
  logged <- s3_surface(y ~ b, plant, factors = s3_factor("b", 1, 4, scale = "log"), select = NULL)
  expect_equal(fitted(as_lm(logged)), fitted(logged))
  square <- s3_surface(y ~ a, plant, select = NULL)
  expect_equal(unname(square$natural_params), unname(coef(lm(y ~ a + I(a^2), plant))))
  expect_error(logLik(fits$bayes), class = "s3_study_error")
})

test_that("other packages take it", {
  skip_if_not_installed("emmeans")
  skip_if_not_installed("car")
  fit <- s3_surface(log(y) ~ g * b + I(b^2), plant, select = NULL)
  model <- as_lm(fit)
  reference <- lm(log(y) ~ g * b + I(b^2), plant)
  means <- function(x) summary(suppressMessages(emmeans::emmeans(x, "g")), type = "response")
  expect_equal(means(model), means(reference))
  expect_equal(means(fit), means(reference))
  expect_equal(car::Anova(fit), car::Anova(reference))
  expect_equal(suppressMessages(car::vif(fit)), suppressMessages(car::vif(reference)))
  expect_equal(coef(update(model, . ~ . - g:b)), coef(update(reference, . ~ . - g:b)))
})

test_that("whole plots agree with lmerTest", {
  skip_if_not_installed("lmerTest")
  set.seed(2)
  runs <- expand.grid(time = c(-1, 0, 1), dose = c(-1, 1), setup = 1:6)[-c(2, 9, 10), ]
  runs$oven <- c(-1, 1, 0, 1, -1, 0)[runs$setup]
  runs$y <- with(runs, oven + time + oven * dose + 2 * rnorm(6)[setup] + rnorm(nrow(runs)))
  fit <- s3_surface(y ~ oven * dose + time, runs, whole_plot = "setup", select = NULL)
  mixed <- lmerTest::lmer(y ~ oven * dose + time + (1 | setup), runs)
  reference <- coef(summary(mixed))
  ours <- tidy(fit)[c("estimate", "std.error", "df", "statistic", "p.value")]
  expect_equal(as.matrix(ours), reference, tolerance = 1e-4, ignore_attr = TRUE)
  expect_identical(unname(fit$df_terms), ours$df)
  expect_error(as_lm(fit), "as_lmer", class = "s3_study_error")
  expect_equal(coef(summary(fit)), reference, tolerance = 1e-4, ignore_attr = "dimnames")
  expect_equal(coef(summary(as_lmer(fit))), reference)
  expect_equal(anova(fit), anova(mixed, type = 1))
  expect_equal(glance(fit)$AIC, AIC(mixed))
  spread <- attr(lme4::VarCorr(mixed)$setup, "stddev")[[1]]
  expect_equal(glance(fit)$whole_plot_sd, spread, tolerance = 1e-4)
  smaller <- suppressMessages(anova(update(fit, . ~ . - time), fit))
  expect_equal(smaller$Chisq, suppressMessages(anova(update(mixed, . ~ . - time), mixed))$Chisq)

  runs <- transform(runs, day = setup > 3, label = (setup - 1) %% 3)
  nested <- suppressWarnings(update(fit, block = "day", whole_plot = "label"))
  expect_identical(lme4::ngrps(as_lmer(nested)), c(label = 6))
})

test_that("a screen has coefficients, and tidies", {
  runs <- s3_design(16, 20, seed = 1)$frame
  runs$y <- 3 * runs$x4 - 2 * runs$x9 + sin(1:16) / 5
  found <- s3_screen(y ~ ., runs, "gds", seed = 1)
  expect_equal(unname(coef(found)), unname(coef(lm(y ~ x4 + x9, runs))))
  expect_identical(tidy(found)$term[tidy(found)$selected], c("x4", "x9"))
  expect_identical(glance(found)$n_factors, 20L)
  expect_length(update(found, . ~ . - x1)$scores, 19)
  path <- tempfile(fileext = ".csv")
  write.csv(runs, path, row.names = FALSE)
  expect_equal(coef(s3_screen(y ~ ., path, "gds", seed = 1)), coef(found))
  expect_identical(s3_screen(y ~ .^2, runs, "gds_arm", seed = 1)$selected[1], "x4")
})
