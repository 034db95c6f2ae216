# Painting the charts of charts.R with ggplot2, which is only suggested.

# nolint start: object_name_linter.
#' @exportS3Method ggplot2::autoplot
autoplot.s3_fit <- function(object, ...) as_ggplot(fit_chart(object, ...))

#' @exportS3Method ggplot2::autoplot
autoplot.s3_surface <- function(object, ...) as_ggplot(surface_chart(object, ...))

#' @exportS3Method ggplot2::autoplot
autoplot.s3_design <- function(object, ...) as_ggplot(design_chart(object, ...))

#' @exportS3Method ggplot2::autoplot
autoplot.s3_screen <- function(object, ...) as_ggplot(screen_chart(object, ...))

#' @exportS3Method ggplot2::autoplot
autoplot.s3_simulate <- function(object, ...) as_ggplot(forest_chart(object, ...))

#' @exportS3Method ggplot2::autoplot
autoplot.s3_plan <- function(object, ...) as_ggplot(plan_chart(object, ...))

#' @exportS3Method ggplot2::autoplot
autoplot.s3_sweep <- function(object, ...) as_ggplot(sweep_chart(object, ...))

#' @exportS3Method ggplot2::autoplot
autoplot.s3_reproduce <- function(object, ...) as_ggplot(paper_chart(object, ...))
# nolint end

#' @export
print.s3_plots <- function(x, ...) {
  for (plot in x) print(plot)
  invisible(x)
}

as_ggplot <- function(chart) {
  if (chart$kind == "pages") return(structure(lapply(chart$pages, as_ggplot), class = "s3_plots"))
  painter <- switch(chart$kind,
    cells = gg_cells, maps = gg_maps, bars = gg_bars, intervals = gg_intervals, marks = gg_marks,
    contour = gg_contour, profiles = gg_profiles, ternary = gg_ternary
  )
  titles <- chart$titles
  painter(chart) +
    ggplot2::labs(title = titles$main, subtitle = titles$sub, x = titles$xlab, y = titles$ylab)
}

# A mapping to columns by name.
columns <- function(...) do.call(ggplot2::aes, lapply(c(...), as.name))

# Labels need not be unique, so rows go by position, with the first at the top.
gg_rows <- function(labels) {
  ggplot2::scale_y_reverse(
    breaks = seq_along(labels), labels = shorten(labels), minor_breaks = NULL, expand = c(0, 0.6)
  )
}

gg_optimum <- function(best) {
  ggplot2::geom_point(
    columns(x = "x", y = "y"), best, inherit.aes = FALSE, shape = 23L, size = 4, fill = ink$red,
    colour = "white"
  )
}

gg_intervals <- function(chart) {
  table <- cbind(chart$value, row = seq_len(nrow(chart$value)))
  span <- columns(x = "lower", xend = "upper", yend = "row")
  ggplot2::ggplot(table, columns(x = "estimate", y = "row")) + list(
    if (chart$from_zero) ggplot2::geom_vline(xintercept = 0, colour = "grey50"),
    ggplot2::geom_segment(span, colour = ink$blue, na.rm = TRUE),
    ggplot2::geom_point(colour = ink$blue, na.rm = TRUE),
    if (!is.null(table$published)) list(
      ggplot2::geom_point(columns(x = "published"), shape = 4L, colour = ink$red, na.rm = TRUE),
      ggplot2::labs(caption = "Crosses are the published values.")
    ),
    gg_rows(table$term)
  )
}

gg_bars <- function(chart) {
  table <- cbind(chart$value, row = seq_len(nrow(chart$value)))
  table$state <- factor(chart$labels[table$state + 1], chart$labels)
  colours <- stats::setNames(state_colours, chart$labels)[!is.na(chart$labels)]
  ggplot2::ggplot(table, columns(x = "score", y = "row", fill = "state")) + list(
    ggplot2::geom_col(orientation = "y"), ggplot2::scale_fill_manual(NULL, values = colours),
    if (length(chart$threshold)) ggplot2::geom_vline(xintercept = chart$threshold, linetype = 2L),
    if (chart$elbow) ggplot2::geom_hline(yintercept = chart$elbow + 0.5, linetype = 3L),
    gg_rows(table$factor)
  )
}

gg_cells <- function(chart) {
  values <- chart$value
  table <- data.frame(x = c(col(values)), y = c(row(values)), value = c(values))
  table$text <- chart$text
  worded <- is.character(chart$key$labels)
  ggplot2::ggplot(table, columns(x = "x", y = "y", fill = "value")) + list(
    ggplot2::geom_tile(),
    if (length(chart$text)) {
      ggplot2::geom_text(columns(label = "text"), colour = ifelse(c(chart$dark), "white", "black"))
    },
    ggplot2::scale_fill_gradientn(
      chart$key$title, colours = chart$colours, limits = chart$limits, na.value = "white",
      breaks = chart$key$at %||% ggplot2::waiver(),
      labels = chart$key$labels %||% ggplot2::waiver(),
      guide = if (worded) "legend" else "colourbar"
    ),
    ggplot2::scale_x_continuous(
      breaks = seq_len(ncol(values)), labels = shorten(colnames(values)), expand = c(0, 0),
      guide = ggplot2::guide_axis(angle = if (is.null(chart$text)) 90, check.overlap = TRUE)
    ),
    gg_rows(rownames(values))
  )
}

gg_maps <- function(chart) {
  table <- stacked(lapply(chart$value, function(values) as.data.frame(as.table(values))))
  names(table) <- c("map", "c", "q", "gap")
  table$text <- sprintf("%.2f", table$gap)
  ggplot2::ggplot(table, columns(x = "q", y = "c", fill = "gap", label = "text")) +
    ggplot2::geom_tile() + ggplot2::geom_text() + ggplot2::facet_wrap("map", scales = "free") +
    ggplot2::scale_fill_gradient2(NULL, low = "#998EC3", high = ink$orange)
}

gg_marks <- function(chart) {
  layers <- lapply(chart$marks, function(mark) {
    look <- looks[mark$kind, ]
    named <- nzchar(mark$label)
    arguments <- list(
      if (named) columns(colour = "label"), as.data.frame(mark), na.rm = TRUE,
      colour = if (!named) look$colour
    )
    if (!look$width) arguments <- c(arguments, shape = look$symbol, size = 2 * look$size)
    geom <- if (look$width) ggplot2::geom_path else ggplot2::geom_point
    do.call(geom, c(arguments[1:2], compact(arguments[-(1:2)])))
  })
  labels <- vapply(chart$marks, `[[`, "", "label")
  look <- looks[vapply(chart$marks, `[[`, "", "kind"), ][nzchar(labels), ]
  labels <- labels[nzchar(labels)]
  key <- list(shape = look$symbol, linetype = sign(look$width), size = 2 * look$size)
  ggplot2::ggplot(mapping = columns(x = "x", y = "y")) + layers + list(
    if (length(labels)) {
      ggplot2::scale_colour_manual(
        NULL, values = stats::setNames(look$colour, labels), breaks = labels,
        guide = ggplot2::guide_legend(override.aes = key)
      )
    },
    if (chart$whole_x) ggplot2::scale_x_continuous(breaks = unique(chart$marks[[1L]]$x))
  )
}

gg_contour <- function(chart) {
  shown <- chart$value
  table <- cbind(expand.grid(x = shown$x, y = shown$y), z = c(t(shown$z)))
  ggplot2::ggplot(table, columns(x = "x", y = "y", z = "z")) + list(
    ggplot2::geom_contour_filled(na.rm = TRUE), ggplot2::labs(fill = NULL),
    gg_optimum(data.frame(x = shown$best[[1L]], y = shown$best[[2L]])),
    if (shown$log[[1L]]) ggplot2::scale_x_log10(), if (shown$log[[2L]]) ggplot2::scale_y_log10()
  )
}

gg_ternary <- function(chart) {
  ggplot2::ggplot(chart$corners, columns(x = "x", y = "y")) +
    ggplot2::geom_polygon(columns(group = "cell", fill = "z", colour = "z"), chart$cells) +
    ggplot2::geom_polygon(fill = NA, colour = "grey50") +
    ggplot2::geom_text(columns(label = "label"), vjust = c(1.2, 1.2, -0.2), size = 3) +
    ggplot2::geom_point(data = chart$runs, shape = 21L, fill = "white") + gg_optimum(chart$best) +
    ggplot2::scale_fill_viridis_c(NULL, aesthetics = c("fill", "colour")) +
    ggplot2::coord_equal(xlim = c(-0.1, 1.1), ylim = c(-0.1, 1)) + ggplot2::theme_void()
}

# Facets share one x scale, but each factor needs its own ticks. So each panel gets a stretch of
# that scale to itself, and shows only the ticks within it.
gg_profiles <- function(chart) {
  responses <- panel_labels(chart$value, 2L)
  responses <- factor(responses, unique(responses))
  names <- make.unique(panel_labels(chart$value, 1L)[responses == responses[1L]])
  parts <- Map(profile_parts, chart$value, factor(names, names), 10 * seq_along(names), responses)
  facets <- ggplot2::facet_wrap("panel", scales = "free_x")
  if (nlevels(responses) > 1L) facets <- ggplot2::facet_grid(response ~ panel, scales = "free")
  part <- function(name) do.call(rbind, lapply(parts, `[[`, name))
  table <- part("table")
  worded <- table[table$worded, ]
  ticks <- unique(part("ticks"))
  ggplot2::ggplot(table, columns(x = "x", y = "mean", ymin = "lower", ymax = "upper")) + list(
    if (!all(table$worded)) list(
      ggplot2::geom_ribbon(data = table[!table$worded, ], fill = ink$sky, alpha = 0.3),
      ggplot2::geom_line(data = table[!table$worded, ], colour = ink$blue)
    ),
    if (nrow(worded)) ggplot2::geom_pointrange(data = worded, colour = ink$blue),
    gg_optimum(part("best")), facets,
    ggplot2::scale_x_continuous(
      breaks = ticks$x, labels = ticks$label, minor_breaks = NULL, expand = c(0.1, 0)
    )
  )
}

profile_parts <- function(panel, name, offset, response) {
  table <- panel$table
  levels <- unlist(panel$levels)
  along <- if (panel$log) log10 else identity
  ends <- range(along(table$x))
  place <- function(x) offset + (along(x) - ends[1L]) / max(diff(ends), 1e-300)
  ticks <- if (length(levels)) table$x else grDevices::axisTicks(ends, panel$log, nint = 4L)
  list(
    table = data.frame(
      table[1:3], x = place(table$x), panel = name, response, worded = length(levels) > 0L
    ),
    best = data.frame(x = place(panel$best[[1L]]), y = panel$best[[2L]], panel = name, response),
    ticks = data.frame(x = place(ticks), label = levels %||% prettyNum(ticks))
  )
}
