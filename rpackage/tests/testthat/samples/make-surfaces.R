# Run once under each release. It saves surfaces that a change of rules would alter, and their
# answers, as surfaces-VERSION.rds.
library(s3stats)
version <- packageVersion("s3stats")
set.seed(2)

oven <- expand.grid(
  heat = c(160, 180, 200), tin = factor(c("steel", "glass"), c("steel", "glass")),
  fan = c(TRUE, FALSE), batch = c(1, 2, 4), shelf = factor(c(3, 1, 2), c(3, 1, 2))
)
oven$rise <- with(oven, heat / 20 - (heat - 185)^2 / 200 + 2 * (tin == "glass") - fan + batch / 2)
oven$rise <- oven$rise + as.integer(oven$shelf)^2 / 4 + rnorm(nrow(oven), sd = 0.3)
oven$rise[5] <- NA
corners <- rbind(expand.grid(b = c(-1, 1), a = c(-1, 1)), 0, 0, 0)
corners$y <- with(corners, a - b - 3 * a^2 + rnorm(7, sd = 0.2))
blends <- subset(expand.grid(p = 0:4, q = 0:4, r = 0:4) / 4, p + q + r == 1)
blends$y <- with(blends, 5 + 3 * p + q + 6 * p * r + rnorm(15, sd = 0.1))

ranges <- list(heat = c(150, 210), batch = c(0, 5))
fits <- suppressWarnings(list(
  levels = s3_surface(rise ~ heat + tin, oven),
  flag = s3_surface(rise ~ heat + fan, oven, goal = "minimize"),
  dot = s3_surface(rise ~ . - fan, oven),
  block = s3_surface(rise ~ heat * tin + I(heat^2), oven, block = "shelf", select = NULL),
  ranges = s3_surface(rise ~ heat + batch, oven, factors = ranges),
  aliased = s3_surface(y ~ b + a, corners, select = NULL),
  blend = s3_surface(y ~ p + q + r, blends)
))
rows <- lapply(fits, function(fit) oven[7:12, ])
rows[c("aliased", "blend")] <- list(corners[1:4, ], blends)

if (version >= "0.2.0") {
  oven$firing <- as.integer(interaction(oven$heat, oven$batch))
  grams <- transform(blends, p = 90 * p, q = 90 * q, r = 90 * r)
  factors <- lapply(paste0("f", 1:8), s3_factor, low = 0, high = 10)
  lab <- function(runs) 3 * runs$f2 - 2 * runs$f5 + 0.3 * sin(seq_len(nrow(runs)))
  fits <- c(fits, suppressWarnings(list(
    split = s3_surface(rise ~ heat + tin, oven, whole_plot = "firing"),
    grams = s3_surface(y ~ p + q + r, grams, constraints = s3_mixture(c("p", "q", "r"), 100)),
    s3 = s3_fit(factors, lab, seed = 1)
  )))
  rows <- c(rows, list(split = oven[7:12, ], grams = grams, s3 = fits$s3$runs))
  bayes <- s3_fit(factors, lab, "bayes", budget = 20, seed = 1)
}

answers <- suppressWarnings(Map(function(fit, rows) {
  if (version == "0.1.0" && "fan" %in% names(rows)) rows$fan <- ifelse(rows$fan, "True", "False")
  list(coef = coef(fit), sigma = sigma(fit), predicted = predict(fit, rows, "prediction"))
}, fits, rows))
saved <- list(fits = fits, rows = rows, answers = answers, bayes = get0("bayes"))
saveRDS(saved, paste0("surfaces-", version, ".rds"), compress = "xz")
