set.seed(1)

lab_factors <- c(
  list(
    s3_factor("temp\u00e9rature", 150, 200, unit = "\u00b0C", step = 5),
    s3_factor("supplier", levels = c("B", "NA"))
  ),
  lapply(paste0("f", 3:20), s3_factor, low = 0, high = 10)
)

lab <- function(runs) {
  temp <- (runs[["temp\u00e9rature"]] - 175) / 25
  50 + 9 * temp - 7.5 * temp^2 + 12 * (runs$supplier == "NA") - runs$f7 +
    0.3 * sin(as.vector(as.matrix(runs[paste0("f", 3:20)]) %*% sqrt(1:18)))
}

finish <- function(study) {
  while (!s3_done(study)) {
    sheet <- s3_ask(study)
    sheet$y <- lab(sheet)
    study <- s3_tell(study, sheet)
  }
  study
}

fits <- list(
  s3 = s3_fit(lab_factors, lab, c = 0.9, seed = 1),
  bayes = s3_fit(lab_factors, lab, method = "bayes", seed = 1)
)
