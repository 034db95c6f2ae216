needs_python()

surface <- s3_surface(y ~ a + b + g + h, plant)
pair <- s3_surface(
  cbind(y, cost) ~ a + b, plant, response = s3_response("cost", "limit", high = 6)
)
plots <- c(
  lapply(c(round_plots, surface_plots, "predicted"), function(which) list(fits$bayes, which)),
  lapply(c("status", "scores"), function(which) list(fits$s3, which)),
  lapply(c("profiles", "levels", "transform"), function(which) list(surface, which)),
  list(
    list(pair), list(pair, "tradeoff"), list(pair, "effects", response = "cost"),
    list(s3_surface(y ~ p + q + r, blends), "ternary"), list(s3_design(6, 8, seed = 1)),
    list(s3_screen(y ~ a + b + h, plant, seed = 1)),
    list(s3_plan(10, 2, methods = "s3", reps = 2, seed = 1)),
    list(s3_sweep(s3_problem(p = 20), c = c(0.5, 0.6), q = 0.5, reps = 2, seed = 1)),
    list(s3_simulate(list(a = s3_model(20), b = s3_halving()), s3_problem(p = 20), 3, seed = 1))
  )
)

test_that("every plot takes titles, and warns of what it cannot use", {
  titles <- list(main = "Main", sub = "Sub", xlab = "Across", ylab = "Up")
  for (arguments in plots) {
    text <- drawn_text(do.call(plot, c(arguments, titles)))
    for (title in titles) expect_match(text, title, all = FALSE)
  }
  expect_warning(drawn_text(plot(fits$s3, lwd = 3)), "lwd", class = "s3_warning")
  expect_error(plot(surface, "status"), "must be one of", class = "s3_input_error")
})

test_that("every plot is a ggplot too", {
  skip_if_not_installed("ggplot2")
  for (arguments in plots) {
    made <- do.call(ggplot2::autoplot, c(arguments, main = "Main"))
    expect_identical(made$labels$title, "Main")
    expect_silent(ggplot2::ggplot_build(made))
  }
})

test_that("several responses are plotted in a row, or on a page, for each", {
  expect_true(all(c("y", "cost", "a", "b") %in% drawn_text(plot(pair))))
  expect_true("cost" %in% drawn_text(pages <- plot(pair, "effects")))
  expect_named(pages, c("y", "cost"))
  expect_match(drawn_text(plot(surface, 2)), "Q-Q", all = FALSE)
  skip_if_not_installed("ggplot2")
  expect_identical(ggplot2::autoplot(pair, "residuals")$cost$labels$title, "cost")
})

test_that("the profiler goes to the viewer, and a surface has a report", {
  shown <- NULL
  old <- options(viewer = function(path) shown <<- readLines(path))
  on.exit(options(old))
  print(s3_profiler(surface))
  expect_match(shown[1], "doctype")
  expect_match(readLines(s3_report(surface, tempfile(fileext = ".html")), 1), "doctype")
})

test_that("the profiler passes whole through R Markdown", {
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  source <- tempfile(fileext = ".Rmd")
  writeLines(c("---", "title: A", "---", "```{r}", "s3_profiler(surface)", "```"), source)
  format <- rmarkdown::html_document(theme = NULL, highlight = NULL, mathjax = NULL)
  page <- readLines(rmarkdown::render(source, format, quiet = TRUE), encoding = "UTF-8")
  expect_match(page, "<iframe title=\"Profiler\"", all = FALSE, fixed = TRUE)
})
