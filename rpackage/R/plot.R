#' Plot a fit or a surface
#'
#' Draws on the current device, with base graphics.
#'
#' @param x From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param which The `"effects"` with their intervals, the `"residuals"`, the `"contour"` over two
#'   factors, or the `"profiles"` through the optimum. For a fit there are also each factor's
#'   `"status"` by round, a round's `"scores"`, and its design's `"correlations"`.
#' @param factors The factors for `"contour"` or `"profiles"`. By default the strongest.
#' @param round The round for `"scores"` or `"correlations"`.
#' @param kind Residuals against the `"fitted"` values, the run `"order"` or `"normal"` scores.
#' @param level The level of the effects' intervals.
#' @param ... Passed on.
#' @return What was drawn, invisibly.
#' @examples
#' fit <- s3_fit(30, s3_draw(s3_problem("case1", p = 30), seed = 1), seed = 1)
#' plot(fit)
#' plot(fit, "contour")
#' @export
plot.s3_fit <- function(x, which = "status", round = NULL, ...) {
  which <- match.arg(which, c("status", "scores", "correlations", surface_plots))
  shown <- switch(which,
    status = draw_status(bridge("plot_data", x, "status"), x$method == "s3"),
    scores = draw_scores(bridge("plot_data", x, "scores", round)),
    correlations = {
      values <- as.matrix(bridge("plot_data", x, "round_correlations", round))
      draw_correlations(values)
      values
    },
    plot.s3_surface(x, which, ...)
  )
  invisible(shown)
}

surface_plots <- c("effects", "residuals", "contour", "profiles")

#' @rdname plot.s3_fit
#' @export
plot.s3_surface <- function(x, which = "profiles", factors = NULL, kind = "fitted", level = 0.95,
                            ...) {
  factors <- as_items(factors)
  shown <- switch(match.arg(which, surface_plots),
    effects = draw_effects(bridge("plot_data", x, "effects", alpha_of(level)), level),
    residuals = draw_residuals(bridge("plot_data", x, "residuals", kind)),
    contour = draw_contour(bridge("plot_data", x, "contour", factors[1L][[1L]], factors[2L][[1L]])),
    profiles = draw_profiles(bridge("plot_data", x, "profiles", factors))
  )
  invisible(shown)
}

states <- c("eliminated", "open", "fixed")
state_colours <- function() c(ink$grey, ink$orange, ink$blue)

draw_status <- function(shown, published) {
  values <- array(shown$table, dim(shown$table), shown[c("rows", "rounds")])
  old <- row_margins(rownames(values))
  on.exit(graphics::par(old))
  if (published) {
    marks <- c("x", "o", "F")
    draw_cells(values, state_colours(), c(0, 2), marks[values + 1], values == 2, xlab = "round")
    top_legend(paste(marks, states), fill = state_colours())
  } else {
    draw_cells(
      values, grDevices::hcl.colors(20L, "Blues 3", rev = TRUE), c(0, 1), sprintf("%.2f", values),
      values > 0.6, xlab = "inclusion probability after round"
    )
  }
  values
}

draw_scores <- function(shown) {
  table <- shown$table
  old <- row_margins(table$factor)
  on.exit(graphics::par(old))
  row_frame(table$factor, c(table$score, shown$threshold), paste0(shown$measure, ": ", shown$title))
  rows <- seq_len(nrow(table))
  colours <- state_colours()
  fill <- colours[table$state + 1]
  graphics::rect(0, rows - 0.4, table$score, rows + 0.4, col = fill, border = NA)
  graphics::abline(v = shown$threshold, lty = 2L)
  if (shown$elbow) graphics::abline(h = shown$elbow + 0.5, lty = 3L)
  labels <- if (shown$elbow) c(states, "threshold", "elbow") else c(NA, "not selected", "selected")
  used <- which(!is.na(labels))
  graphics::legend(
    "bottomright", labels[used], col = c(colours, 1L, 1L)[used], pch = c(15, 15, 15, NA, NA)[used],
    lty = c(0L, 0L, 0L, 2L, 3L)[used], bty = "n", cex = 0.8
  )
  table
}

draw_effects <- function(table, level) {
  label <- sprintf("coded effect, with %g%% interval", 100 * level)
  draw_intervals(table$term, table$estimate, table$lower, table$upper, label)
  table
}

draw_residuals <- function(shown) {
  table <- shown$table
  plot(table$x, table$residual, pch = 19L, col = ink$blue, xlab = shown$label, ylab = "residual")
  graphics::abline(0, shown$slope, col = "grey")
  table
}

draw_contour <- function(shown) {
  graphics::image(
    shown$x, shown$y, t(shown$z), col = grDevices::hcl.colors(24L), xlab = shown$labels[[1L]],
    ylab = shown$labels[[2L]], main = shown$labels[[3L]]
  )
  graphics::contour(shown$x, shown$y, t(shown$z), col = "white", labcex = 0.8, add = TRUE)
  mark_optimum(shown$best[[1L]], shown$best[[2L]])
  shown
}

draw_profiles <- function(panels) {
  if (length(panels) > 1L) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(4, 4, 1, 1))
    on.exit(graphics::par(old))
  }
  ends <- range(lapply(panels, function(panel) panel$table[1:3]), finite = TRUE)
  for (panel in panels) draw_profile(panel, ends)
  panels
}

draw_profile <- function(panel, ends) {
  table <- panel$table
  levels <- unlist(panel$levels)
  plot(
    if (length(levels)) c(-2, 2) else range(table$x), ends, type = "n", xlab = panel$labels[[1L]],
    ylab = panel$labels[[2L]], xaxt = if (length(levels)) "n" else "s"
  )
  if (length(levels)) {
    graphics::axis(1L, table$x, levels)
    graphics::segments(table$x, table$lower, table$x, table$upper, col = ink$blue)
    graphics::points(table$x, table$mean, pch = 19L, col = ink$blue)
  } else {
    band <- c(table$lower, rev(table$upper))
    graphics::polygon(c(table$x, rev(table$x)), band, col = "#CCE9F8", border = NA)
    graphics::lines(table$x, table$mean, col = ink$blue, lwd = 2)
  }
  mark_optimum(panel$best[[1L]], panel$best[[2L]])
}
