set.seed(1)

available <- s3_available()

needs_python <- function() testthat::skip_if_not(available, "The Python libraries are missing.")

lab_factors <- if (available) {
  c(
    list(
      s3_factor("temp\u00e9rature", 150, 200, unit = "\u00b0C", step = 5),
      s3_factor("supplier", levels = c("B", "NA"))
    ),
    lapply(paste0("f", 3:20), s3_factor, low = 0, high = 10)
  )
}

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

fits <- if (available) {
  list(
    s3 = s3_fit(lab_factors, lab, c = 0.9, seed = 1),
    bayes = s3_fit(lab_factors, lab, method = "bayes", seed = 1)
  )
}

# A full factorial with repeats, in which every kind of column matters.
plant <- expand.grid(
  a = c(10, 15, 20), b = c(1, 2, 4), g = c("z", "m", "k"), h = c("low", "high"), day = c("d1", "d2")
)
plant$y <- with(plant, 30 + a / 2 - (a - 16)^2 / 9 + a * b / 9 + as.integer(g) * b)
plant$y <- with(plant, y + 3 * (h == "high") + (day == "d2") + rnorm(nrow(plant)))
plant$cost <- with(plant, a / 5 + b + rnorm(nrow(plant), sd = 0.2))
rownames(plant) <- paste0("r", seq_len(nrow(plant)))

blends <- subset(expand.grid(p = 0:5, q = 0:5, r = 0:5) / 5, abs(p + q + r - 1) < 1e-9)
blends$y <- with(blends, 5 + 3 * p + q + 6 * p * r + rnorm(nrow(blends), sd = 0.1))

# The strings that a plot puts on the device, which it must leave as it was.
drawn_text <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  before <- graphics::par("mar", "mfrow", "oma")
  force(code)
  testthat::expect_identical(graphics::par("mar", "mfrow", "oma"), before)
  steps <- grDevices::recordPlot()[[1]]
  unlist(lapply(steps, function(step) Filter(is.character, as.list(step[[2]]))))
}
