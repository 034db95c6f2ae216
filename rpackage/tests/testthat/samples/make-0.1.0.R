# Made 0.1.0.rds, under s3stats 0.1.0. Do not run it under another version.
library(s3stats)
stopifnot(packageVersion("s3stats") == "0.1.0")

factors <- c(
  list(s3_factor("temp", 150, 200, step = 5), s3_factor("supplier", levels = c("B", "A"))),
  lapply(paste0("f", 3:8), s3_factor, low = 0, high = 10)
)
lab <- function(runs) runs$temp / 5 + 6 * (runs$supplier == "A") + 0.2 * sin(runs$run_order)
measure <- function(runs) lab(cbind(runs, run_order = seq_len(nrow(runs))))
half_told <- function(method) {
  study <- s3_study(factors, method = method, budget = 24, seed = 1)
  sheet <- s3_ask(study)
  sheet$y <- measure(sheet)
  s3_tell(study, sheet[1:3, ])
}
cars <- transform(mtcars[c("mpg", "wt", "hp", "qsec", "am")], am = factor(am))
cars$kind <- factor(ifelse(mtcars$vs == 1, "straight", "v"), c("v", "straight"))
problem <- s3_problem("case1", p = 12)
saved <- list(
  fits = list(
    s3 = s3_fit(factors, measure, seed = 1),
    bayes = s3_fit(factors, measure, "bayes", budget = 20, seed = 1),
    surface = s3_surface(mpg ~ wt + hp + qsec, cars),
    blocked = s3_surface(mpg ~ wt * hp + I(wt^2), cars, block = "am", select = NULL),
    worded = s3_surface(mpg ~ . - hp - qsec, cars, select = NULL)
  ),
  studies = list(s3 = half_told("s3"), bayes = half_told("bayes")),
  model = s3_model(factors, "bayes", budget = 20, prior = c(temp = 0.9)),
  screen = s3_screen(mpg ~ wt + hp + qsec, cars, seed = 1),
  design = s3_design(6, 8, seed = 1),
  problem = problem,
  simulation = s3_simulate(list(S3 = s3_model(12), lasso = s3_oneshot()), problem, 3, seed = 1),
  cars = cars
)
saved$coefficients <- lapply(saved$fits, coef)
saved$predictions <- lapply(saved$fits, function(fit) predict(fit, fit$optimum))
saved$paired <- s3_paired(saved$simulation)
saveRDS(saved, "0.1.0.rds", compress = "xz")
