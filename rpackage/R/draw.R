# Painting the charts of charts.R with base graphics.

draw <- function(chart, value = chart$value) {
  switch(chart$kind,
    cells = draw_cells, maps = draw_maps, bars = draw_bars, intervals = draw_intervals,
    marks = draw_marks, contour = draw_contour, profiles = draw_profiles, ternary = draw_ternary,
    pages = draw_pages
  )(chart)
  invisible(value)
}

draw_pages <- function(chart) {
  old <- grDevices::devAskNewPage(grDevices::dev.interactive() && prod(graphics::par("mfcol")) == 1)
  on.exit(grDevices::devAskNewPage(old))
  for (page in chart$pages) draw(page)
}

# The main title stands clear of a legend above the plot.
add_titles <- function(titles) {
  graphics::title(xlab = titles$xlab, ylab = titles$ylab, sub = titles$sub)
  graphics::title(main = titles$main, line = 2.5)
}

# Margins with room for row labels. Returns the settings to restore.
row_margins <- function(labels, titles, square = FALSE) {
  room <- function(title) if (is.null(title)) 0 else 0.25
  width <- max(graphics::strwidth(shorten(labels), "inches", cex = 0.8)) + 0.3
  width <- min(width, 0.5 * graphics::par("fin")[1L])
  bottom <- max(0.9, if (square) width) + room(titles$sub)
  left <- if (is.null(titles$ylab)) width else max(width, 0.6) + 0.3
  graphics::par(mai = c(bottom, left, 0.6 + room(titles$main), 0.3))
}

add_row_titles <- function(titles) {
  graphics::title(ylab = titles$ylab, line = graphics::par("mar")[2L] - 1.5)
  add_titles(titles[names(titles) != "ylab"])
}

label_rows <- function(labels, side = 2L) {
  room <- graphics::par("pin")[side] / length(labels) / graphics::par("csi")
  shown <- seq(1L, length(labels), by = ceiling(0.5 / min(room, 0.5)))
  size <- min(0.8, max(room, 0.5))
  graphics::mtext(shorten(labels[shown]), side, 0.4, at = shown, las = 2L, cex = size)
}

top_legend <- function(labels, ...) {
  graphics::legend(
    "bottom", legend = labels, inset = c(0, 1), xpd = NA, horiz = TRUE, bty = "n", cex = 0.8, ...
  )
}

row_frame <- function(labels, values, titles) {
  graphics::plot.new()
  graphics::plot.window(range(values, finite = TRUE), c(length(labels) + 0.5, 0.5))
  graphics::axis(1L)
  add_row_titles(titles)
  label_rows(labels)
}

mark_optimum <- function(x, y) {
  graphics::points(x, y, pch = 23L, cex = 1.7, bg = ink$red, col = "white", xpd = NA)
}

draw_intervals <- function(chart) {
  table <- chart$value
  old <- row_margins(table$term, chart$titles)
  on.exit(graphics::par(old))
  values <- unlist(table[intersect(c("estimate", "lower", "upper", "published"), names(table))])
  row_frame(table$term, c(values, if (chart$from_zero) 0), chart$titles)
  rows <- seq_len(nrow(table))
  if (chart$from_zero) graphics::abline(v = 0, col = "grey")
  graphics::segments(table$lower, rows, table$upper, rows, col = ink$blue, lwd = 2)
  graphics::points(table$estimate, rows, pch = 19L, col = ink$blue)
  if (!is.null(table$published)) {
    graphics::points(table$published, rows, pch = 4L, col = ink$red)
    top_legend(c("s3stats", "published"), pch = c(19L, 4L), col = c(ink$blue, ink$red))
  }
}

draw_bars <- function(chart) {
  table <- chart$value
  old <- row_margins(table$factor, chart$titles)
  on.exit(graphics::par(old))
  row_frame(table$factor, c(0, table$score, chart$threshold), chart$titles)
  rows <- seq_len(nrow(table))
  fill <- state_colours[table$state + 1]
  graphics::rect(0, rows - 0.4, table$score, rows + 0.4, col = fill, border = NA)
  graphics::abline(v = chart$threshold, lty = 2L)
  if (chart$elbow) graphics::abline(h = chart$elbow + 0.5, lty = 3L)
  labels <- c(chart$labels, if (chart$elbow) c("threshold", "elbow"))
  used <- which(!is.na(labels))
  graphics::legend(
    "bottomright", labels[used], col = c(state_colours, 1L, 1L)[used],
    pch = c(15, 15, 15, NA, NA)[used], lty = c(0L, 0L, 0L, 2L, 3L)[used], bty = "n", cex = 0.8
  )
}

# A matrix as coloured cells, with its first row at the top.
draw_cells <- function(chart) {
  values <- chart$value
  old <- row_margins(rownames(values), chart$titles, square = is.null(chart$text))
  on.exit(graphics::par(old))
  across <- seq_len(ncol(values) + 1L) - 0.5
  down <- seq_len(nrow(values) + 1L) - 0.5
  graphics::image(
    across, down, t(values), zlim = chart$limits, col = chart$colours, ylim = rev(range(down)),
    axes = FALSE, ann = FALSE
  )
  add_row_titles(chart$titles)
  label_rows(rownames(values))
  if (is.null(chart$text)) {
    label_rows(colnames(values), 1L)
  } else {
    graphics::abline(v = across, h = down, col = "white")
    colour <- ifelse(chart$dark, "white", "black")
    graphics::text(col(values), row(values), chart$text, cex = 0.7, col = colour)
    graphics::axis(1L, seq_len(ncol(values)), colnames(values), tick = FALSE)
  }
  if (!is.null(chart$key)) {
    share <- (chart$key$at - chart$limits[1L]) / diff(chart$limits)
    fill <- chart$colours[1 + round(share * (length(chart$colours) - 1L))]
    top_legend(chart$key$labels, fill = fill, title = chart$key$title)
  }
}

draw_maps <- function(chart) {
  maps <- chart$value
  if (length(maps) > 1L) {
    old <- graphics::par(mfrow = c(length(maps), 1L))
    on.exit(graphics::par(old))
  }
  for (name in names(maps)) {
    values <- maps[[name]]
    reach <- max(abs(values), 1e-9, na.rm = TRUE)
    cells <- cells_chart(
      values, grDevices::hcl.colors(21L, "PuOr", rev = TRUE), c(-reach, reach),
      text = sprintf("%.2f", values), dark = abs(values) > 0.6 * reach
    )
    cells$titles <- replace(chart$titles, "main", paste0(name, ": ", chart$titles$main))
    draw_cells(cells)
  }
}

draw_marks <- function(chart) {
  field <- function(name) unlist(lapply(chart$marks, `[[`, name))
  x <- field("x")
  plot(x, field("y"), type = "n", ann = FALSE, xaxt = if (chart$whole_x) "n" else "s")
  if (chart$whole_x) graphics::axis(1L, unique(x))
  add_titles(chart$titles)
  look <- looks[field("kind"), ]
  for (i in seq_along(chart$marks)) {
    graphics::lines(
      chart$marks[[i]]$x, chart$marks[[i]]$y, type = if (look$width[i]) "l" else "p",
      col = look$colour[i], pch = look$symbol[i], cex = look$size[i], lwd = max(look$width[i], 1)
    )
  }
  named <- nzchar(field("label"))
  if (any(named)) {
    look <- look[named, ]
    top_legend(
      field("label")[named], col = look$colour, pch = look$symbol, lty = sign(look$width),
      pt.cex = look$size
    )
  }
}

draw_contour <- function(chart) {
  shown <- chart$value
  graphics::image(
    shown$x, shown$y, t(shown$z), col = grDevices::hcl.colors(24L), ann = FALSE,
    xlim = range(shown$x), ylim = range(shown$y),
    log = paste(c("x", "y")[unlist(shown$log)], collapse = "")
  )
  add_titles(chart$titles)
  graphics::contour(shown$x, shown$y, t(shown$z), col = "white", labcex = 0.8, add = TRUE)
  mark_optimum(shown$best[[1L]], shown$best[[2L]])
}

draw_ternary <- function(chart) {
  room <- function(titles) if (length(unlist(chart$titles[titles]))) 5 else 0.5
  old <- graphics::par(mar = c(room(c("sub", "xlab")), room("ylab"), 4, 1))
  on.exit(graphics::par(old))
  plot(c(-0.15, 1.15), c(-0.1, 1), type = "n", asp = 1, axes = FALSE, ann = FALSE)
  add_titles(chart$titles)
  z <- chart$cells$z[c(TRUE, logical(5L))]
  breaks <- pretty(range(z) + c(-1, 1) * 1e-9 * max(abs(z), 1e-9), 8L)
  colours <- grDevices::hcl.colors(length(breaks) - 1L)
  fill <- colours[findInterval(z, breaks, all.inside = TRUE)]
  apart <- function(values) rbind(matrix(values, 6L), NA)
  graphics::polygon(c(apart(chart$cells$x)), c(apart(chart$cells$y)), col = fill, border = fill)
  graphics::polygon(chart$corners$x, chart$corners$y, border = "grey50")
  graphics::text(
    chart$corners$x, chart$corners$y, chart$corners$label, pos = c(1L, 1L, 3L), cex = 0.8, xpd = NA
  )
  graphics::points(chart$runs$x, chart$runs$y, pch = 21L, bg = "white", cex = 0.8)
  mark_optimum(chart$best$x, chart$best$y)
  bands <- paste(utils::head(breaks, -1L), "to", breaks[-1L])
  graphics::legend("topright", rev(bands), fill = rev(colours), bty = "n", cex = 0.7)
  graphics::legend(
    "topleft", c("runs", "recipe"), pch = c(21L, 18L), col = c("black", ink$red), bty = "n",
    cex = 0.8
  )
}

draw_profiles <- function(chart) {
  panels <- chart$value
  titles <- chart$titles
  outer <- length(panels) > 1L
  responses <- panel_labels(panels, 2L)
  rows <- length(unique(responses))
  if (outer) {
    shape <- c(rows, length(panels) / rows)
    if (rows == 1L) shape <- rev(grDevices::n2mfrow(length(panels)))
    old <- graphics::par(
      mfrow = shape, mar = c(4, 4, 1, 1),
      oma = 2 * c(!is.null(titles$sub), 0, !is.null(titles$main), 0)
    )
    on.exit(graphics::par(old))
  }
  for (panel in panels) {
    own <- panels[responses == panel$labels[[2L]]]
    ends <- range(lapply(own, function(panel) panel$table[1:3]), finite = TRUE)
    labels <- panel$labels
    draw_profile(panel, ends, titles$xlab %||% labels[[1L]], titles$ylab %||% labels[[2L]])
  }
  graphics::title(titles$main, sub = titles$sub, outer = outer, line = if (outer) 0.5 else NA)
}

draw_profile <- function(panel, ends, xlab, ylab) {
  table <- panel$table
  levels <- unlist(panel$levels)
  plot(
    range(table$x) + if (length(levels)) c(-1, 1) / (length(levels) - 1) else 0, ends, type = "n",
    xlab = xlab, ylab = ylab, xaxt = if (length(levels)) "n" else "s",
    log = if (panel$log) "x" else ""
  )
  if (length(levels)) {
    # An axis drops labels that would touch, and a level without its name is of no use.
    room <- graphics::par("pin")[1L] / (length(levels) + 1)
    size <- min(1, 0.9 * room / max(graphics::strwidth(levels, "inches")))
    upright <- size < 0.6
    graphics::axis(
      1L, table$x, levels, gap.axis = 0, las = 2L * upright, cex.axis = max(size, 0.6)
    )
    graphics::segments(table$x, table$lower, table$x, table$upper, col = ink$blue)
    graphics::points(table$x, table$mean, pch = 19L, col = ink$blue)
  } else {
    band <- c(table$lower, rev(table$upper))
    graphics::polygon(c(table$x, rev(table$x)), band, col = "#CCE9F8", border = NA)
    graphics::lines(table$x, table$mean, col = ink$blue, lwd = 2)
  }
  mark_optimum(panel$best[[1L]], panel$best[[2L]])
}
