# Run once for each format of the study file. It saves fits, a study and a weighted surface, with
# their answers, as fits-FORMAT.rds.
library(s3stats)
set.seed(3)

solvents <- data.frame(polar = c(80, 8, 38, 2), row.names = c("water", "THF", "DMAc", "toluene"))
factors <- list(
  s3_factor("heat", 20, 120), s3_factor("time", 1, 10), s3_factor("solvent", descriptors = solvents)
)
lab <- function(runs) {
  trace <- round(0.5 + runs$time / 10 - runs$heat / 100 + rnorm(nrow(runs), sd = 0.02), 3)
  data.frame(
    sealed = ifelse(runs$heat > 110, "failed", rbinom(nrow(runs), 20, plogis(runs$time - 5))),
    trace = ifelse(trace < 0.1, "<0.1", trace)
  )
}
responses <- list(
  s3_response("sealed", kind = "binary", trials = 20), s3_response("trace", "limit", high = 0.8)
)
model <- s3_model(
  factors, "bayes", rounds = c(10, 6), response = responses, constraints = ~ heat * time <= 900
)
study <- s3_study(model, seed = 1)
sheet <- s3_ask(study)
sheet[c("sealed", "trace")] <- lab(sheet)
study <- s3_tell(study, sheet)

line <- function(runs) 3 * runs$x2 + rnorm(nrow(runs))
fits <- suppressWarnings(list(
  bayes = s3_run(study, lab), s3 = s3_fit(12, line, seed = 1, path = tempfile())
))
surface <- s3_surface(mpg ~ wt + hp, mtcars, block = "am", weights = cyl)
saved <- list(
  study = study, fits = fits, expected = lapply(fits, `[[`, "at_optimum"), surface = surface,
  predicted = predict(surface, mtcars, "confidence")
)
format <- sub('.*?"version":([0-9]+).*', "\\1", rawToChar(fits$s3$state))
saveRDS(saved, paste0("fits-", format, ".rds"), compress = "xz")
