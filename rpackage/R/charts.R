# What each plot shows. draw.R paints a chart with base graphics, and autoplot.R with ggplot2.

# Okabe and Ito's colours, which colour-blind readers can tell apart.
ink <- list(blue = "#0072B2", sky = "#56B4E9", orange = "#E69F00", red = "#D55E00", grey = "grey87")

states <- c("eliminated", "open", "fixed")
state_colours <- c(ink$grey, ink$orange, ink$blue)
most_rows <- 30L

# Cut from the middle, since long names often differ only at the end.
shorten <- function(x, most = 30L) {
  n <- nchar(x)
  ifelse(n > most, paste0(substr(x, 1L, most - 13L), "...", substr(x, n - 9L, n)), x)
}

# `value` is what plot() returns.
new_chart <- function(kind, value, ..., xlab = NULL, ylab = NULL) {
  list(kind = kind, value = value, ..., titles = list(xlab = xlab, ylab = ylab))
}

titled <- function(chart, ..., main = NULL, sub = NULL, xlab = NULL, ylab = NULL) {
  unused(...)
  given <- compact(list(main = main, sub = sub, xlab = xlab, ylab = ylab))
  chart$titles[names(given)] <- given
  chart
}

one_of <- function(value, options, argument) {
  found <- if (is.character(value) && length(value) == 1L) pmatch(value, options) else NA
  allowed <- toString(dQuote(options, FALSE))
  if (is.na(found)) refuse("`", argument, "` must be one of ", allowed, ".")
  options[found]
}

round_plots <- c("status", "scores", "correlations", "progress")
surface_plots <- c("effects", "residuals", "contour", "profiles")
further_plots <- c("predicted", "levels", "tradeoff", "ternary", "transform")

fit_chart <- function(x, which = NULL, round = NULL, ...) {
  which <- which %||% if (any(x$runs$round > 0L)) "status" else "profiles"
  which <- one_of(which, c(round_plots, surface_plots, further_plots), "which")
  if (!which %in% round_plots) return(surface_chart(x, which, ...))
  shown <- function(...) bridge("fits.plot_data", x, ...)
  titled(switch(which,
    status = status_chart(shown("status"), x$method == "s3"),
    scores = scores_chart(shown("scores", round)),
    correlations = correlations_chart(as.matrix(shown("round_correlations", round))),
    progress = marks_chart(shown("progress"))
  ), ...)
}

surface_chart <- function(x, which = "profiles", factors = NULL, kind = "fitted", level = 0.95, ...,
                          response = NULL) {
  which <- one_of(which, c(surface_plots, further_plots), "which")
  if (which != "tradeoff") x <- focused(x, response)
  if (which != "tradeoff" && several(x)) return(several_charts(x, which, factors, kind, level, ...))
  factors <- as_items(factors)
  nth <- function(items, i) as.list(items)[i][[1L]]
  shown <- function(...) bridge("fits.plot_data", x, which, ...)
  titled(switch(which,
    effects = do.call(intervals_chart, shown(alpha_of(level))),
    levels = do.call(intervals_chart, shown(nth(factors, 1L))),
    residuals = residuals_chart(shown(kind)),
    contour = contour_chart(shown(nth(factors, 1L), nth(factors, 2L))),
    profiles = profiles_chart(shown(factors)),
    ternary = ternary_chart(shown(factors)),
    tradeoff = marks_chart(shown(nth(response, 1L), nth(response, 2L))),
    marks_chart(shown())
  ), ...)
}

# The profiles make one grid, with a row for each response. Other plots take a page each.
several_charts <- function(x, which, factors, ...) {
  analysed <- bridge("fits.factors", x)$analysed
  fits <- sapply(analysed, focused, x = x, simplify = FALSE)
  fits <- Filter(function(fit) length(fit$selected) || which %in% c("residuals", "predicted"), fits)
  if (!length(fits)) unfit("No factor was selected, so there is no surface.")
  if (which == "profiles") factors <- factors %||% x$selected
  charts <- lapply(fits, surface_chart, which, factors, ...)
  if (which != "profiles") {
    named <- function(chart, name) titled(chart, main = chart$titles$main %||% name)
    pages <- Map(named, charts, names(charts))
    return(new_chart("pages", lapply(charts, `[[`, "value"), pages = pages))
  }
  grid <- charts[[1L]]
  grid$value <- do.call(c, unname(lapply(charts, `[[`, "value")))
  grid$titles["ylab"] <- list(list(...)[["ylab"]])
  grid
}

cells_chart <- function(values, colours, limits, ..., text = NULL, dark = FALSE, key = NULL) {
  new_chart(
    "cells", values, colours = colours, limits = limits, text = text, dark = dark, key = key, ...
  )
}

status_chart <- function(shown, published) {
  values <- array(shown$table, dim(shown$table), shown[c("rows", "rounds")])
  if (published) {
    marks <- c("x", "o", "F")
    key <- list(labels = paste(marks, states), at = 0:2)
    return(cells_chart(
      values, state_colours, c(0, 2), text = marks[values + 1], dark = values == 2, key = key,
      xlab = "round"
    ))
  }
  cells_chart(
    values, grDevices::hcl.colors(20L, "Blues 3", rev = TRUE), c(0, 1),
    text = sprintf("%.2f", values), dark = values > 0.6, xlab = "inclusion probability after round"
  )
}

correlations_chart <- function(values) {
  at <- seq(-1, 1, 0.5)
  key <- list(labels = at, at = at, title = "inner product / runs")
  cells_chart(values, grDevices::hcl.colors(21L, "PuOr"), c(-1, 1), key = key)
}

design_chart <- function(x, ...) {
  values <- crossprod(x$matrix) / nrow(x$matrix)
  diag(values) <- NA
  titled(correlations_chart(values), ...)
}

sweep_chart <- function(x, ...) {
  maps <- lapply(x$heat_maps, function(map) {
    values <- as.matrix(map[-1L])
    rownames(values) <- map$c
    values
  })
  chart <- new_chart("maps", maps, xlab = "q", ylab = "c")
  titled(titled(chart, main = "LOSS minus the best rival's"), ...)
}

scores_chart <- function(shown) {
  labels <- if (shown$elbow) states else c(NA, "not selected", "selected")
  new_chart(
    "bars", shown$table, labels = labels, threshold = shown$threshold, elbow = shown$elbow,
    xlab = paste0(shown$measure, ": ", shown$title)
  )
}

screen_chart <- function(x, ...) {
  top <- utils::head(tidy(x), most_rows)
  table <- data.frame(factor = top$term, score = top$score, state = 1 + top$selected)
  shown <- list(table = table, elbow = 0, measure = "score", title = x$method)
  titled(scores_chart(shown), ...)
}

intervals_chart <- function(table, label, from_zero = TRUE) {
  new_chart("intervals", table, from_zero = from_zero, xlab = label)
}

forest_chart <- function(x, metric = "loss", ...) {
  gaps <- s3_paired(x, metric)
  if (!nrow(gaps)) abort("A forest plot needs two arms or more.", "s3_study_error")
  table <- data.frame(term = gaps$arm, estimate = gaps$difference, gaps[c("lower", "upper")])
  titled(intervals_chart(table, sprintf("%s: %s minus each arm", metric, x$means$arm[1L])), ...)
}

paper_chart <- function(x, metric = NULL, ...) {
  if (length(x$heat_maps) && is.null(metric)) return(sweep_chart(x, ...))
  metric <- one_of(metric %||% x$table$measure[1L], unique(x$table$measure), "metric")
  rows <- x$table[x$table$measure == metric, ]
  table <- data.frame(
    term = rows$row, estimate = rows$ours, lower = rows$ours - 1.96 * rows$se,
    upper = rows$ours + 1.96 * rows$se, published = rows$published
  )
  titled(intervals_chart(table, metric), ...)
}

# How each kind of mark looks. A line has no symbol, and symbols no line.
looks <- data.frame(
  row.names = c("points", "other", "faint", "line", "guide", "best"),
  colour = c(ink$blue, ink$orange, "darkgrey", ink$blue, "grey50", ink$red),
  symbol = c(19L, 15L, 20L, NA, NA, 18L), size = c(1, 1, 1, 1, 1, 2), width = c(0, 0, 0, 2, 1, 0)
)

mark <- function(kind, x, y, label = "") list(kind = kind, x = x, y = y, label = label)

marks_chart <- function(shown, value = shown) {
  new_chart(
    "marks", value, marks = shown$marks, whole_x = isTRUE(shown$whole_x), xlab = shown$xlabel,
    ylab = shown$ylabel
  )
}

residuals_chart <- function(shown) {
  table <- shown$table
  ends <- range(table$x)
  marks <- list(mark("guide", ends, shown$slope * ends), mark("points", table$x, table$residual))
  marks_chart(list(marks = marks, xlabel = shown$label, ylabel = "residual"), table)
}

plan_chart <- function(x, metric = "power", ...) {
  table <- x$table
  metric <- one_of(metric, c("power", "false_selections", "f1", "loss"), "metric")
  y <- table[[metric]]
  spans <- lapply(seq_along(y), function(i) {
    mark("guide", c(table$runs_low[i], table$runs_high[i]), y[c(i, i)])
  })
  bayes <- table$method == "bayes"
  marks <- c(spans, list(
    mark("other", table$runs[!bayes], y[!bayes], "S3"),
    mark("points", table$runs[bayes], y[bayes], "BayesS3"),
    mark("best", x$recommended$runs, x$recommended[[metric]], "recommended")
  ))
  marks <- Filter(function(mark) length(mark$x), marks)
  titled(marks_chart(list(marks = marks, xlabel = "runs", ylabel = metric)), ...)
}

contour_chart <- function(shown) {
  chart <- new_chart("contour", shown, xlab = shown$labels[[1L]], ylab = shown$labels[[2L]])
  titled(chart, main = shown$labels[[3L]])
}

profiles_chart <- function(panels) new_chart("profiles", panels, ylab = panels[[1L]]$labels[[2L]])

# For each panel, the label of its factor (1) or of its response (2).
panel_labels <- function(panels, i) vapply(panels, function(panel) panel$labels[[i]], "")

# The blends lie on a triangular lattice, so each owns a hexagon, cut off at the edges.
ternary_chart <- function(shown) {
  corners <- cbind(x = c(0, 1, 0.5), y = c(0, 0, sqrt(3) / 2))
  allowed <- which(!is.na(shown$z))
  around <- rbind(c(2, -1, -1), c(1, 1, -2), c(-1, 2, -1), c(-2, 1, 1), c(-1, -1, 2), c(1, -2, 1))
  around <- around * min(shown$shares[shown$shares > 0]) / 3
  cell <- rep(allowed, each = 6L)
  shares <- pmax(shown$shares[cell, ] + around[rep(1:6, length(allowed)), ], 0)
  place <- function(shares) as.data.frame(shares %*% corners)
  chart <- new_chart(
    "ternary", shown, cells = cbind(place(shares / rowSums(shares)), cell, z = shown$z[cell]),
    corners = cbind(place(diag(3L)), label = unlist(shown$corners)), runs = place(shown$runs),
    best = place(shown$best)
  )
  titled(chart, main = shown$label)
}
