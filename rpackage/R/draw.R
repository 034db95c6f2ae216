# What the plots share. The colours are Okabe and Ito's, which colour-blind readers can tell apart.

ink <- list(blue = "#0072B2", sky = "#56B4E9", orange = "#E69F00", red = "#D55E00", grey = "grey87")

# Cut from the middle, since long names often differ only at the end.
shorten <- function(x, most = 30L) {
  n <- nchar(x)
  ifelse(n > most, paste0(substr(x, 1L, most - 13L), "...", substr(x, n - 9L, n)), x)
}

# Margins with room for row labels. Returns the settings to restore.
row_margins <- function(labels, bottom = 0.9, top = 0.6) {
  width <- max(graphics::strwidth(shorten(labels), "inches", cex = 0.8)) + 0.3
  graphics::par(mai = c(bottom, min(width, 0.5 * graphics::par("fin")[1L]), top, 0.3))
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

row_frame <- function(labels, values, xlab) {
  graphics::plot.new()
  graphics::plot.window(range(0, values, finite = TRUE), c(length(labels) + 0.5, 0.5))
  graphics::axis(1L)
  graphics::title(xlab = xlab)
  label_rows(labels)
}

mark_optimum <- function(x, y) {
  graphics::points(x, y, pch = 23L, cex = 1.7, bg = ink$red, col = "white", xpd = NA)
}

draw_intervals <- function(labels, estimate, lower, upper, xlab, published = NULL) {
  old <- row_margins(labels)
  on.exit(graphics::par(old))
  row_frame(labels, c(estimate, lower, upper, published), xlab)
  rows <- seq_along(labels)
  graphics::abline(v = 0, col = "grey")
  graphics::segments(lower, rows, upper, rows, col = ink$blue, lwd = 2)
  graphics::points(estimate, rows, pch = 19L, col = ink$blue)
  if (!is.null(published)) {
    graphics::points(published, rows, pch = 4L, col = ink$red)
    top_legend(c("s3stats", "published"), pch = c(19L, 4L), col = c(ink$blue, ink$red))
  }
}

# A matrix as coloured cells, with its first row at the top.
draw_cells <- function(values, colours, limits, text = NULL, dark = FALSE, ...) {
  across <- seq_len(ncol(values) + 1L) - 0.5
  down <- seq_len(nrow(values) + 1L) - 0.5
  graphics::image(
    across, down, t(values), zlim = limits, col = colours, ylim = rev(range(down)), axes = FALSE,
    ylab = "", ...
  )
  label_rows(rownames(values))
  if (!is.null(text)) {
    graphics::abline(v = across, h = down, col = "white")
    graphics::text(col(values), row(values), text, cex = 0.7, col = ifelse(dark, "white", "black"))
    graphics::axis(1L, seq_len(ncol(values)), colnames(values), tick = FALSE)
  }
}

draw_correlations <- function(values) {
  old <- row_margins(rownames(values))
  on.exit(graphics::par(old))
  graphics::par(mai = graphics::par("mai")[c(2L, 2L, 3L, 4L)])
  colours <- grDevices::hcl.colors(21L, "PuOr")
  draw_cells(values, colours, c(-1, 1), xlab = "")
  label_rows(colnames(values), 1L)
  top_legend(seq(-1, 1, 0.5), fill = colours[seq(1L, 21L, 5L)], title = "inner product / runs")
}

draw_heat_maps <- function(maps) {
  old <- graphics::par(mar = c(4, 4, 3, 1))
  if (length(maps) > 1L) old <- c(graphics::par(mfrow = c(length(maps), 1L)), old)
  on.exit(graphics::par(old))
  for (map in names(maps)) {
    values <- as.matrix(maps[[map]][-1L])
    rownames(values) <- maps[[map]]$c
    reach <- max(abs(values), 1e-9, na.rm = TRUE)
    draw_cells(
      values, grDevices::hcl.colors(21L, "PuOr", rev = TRUE), c(-reach, reach),
      sprintf("%.2f", values), abs(values) > 0.6 * reach, xlab = "q",
      main = paste0(map, ": LOSS minus the best rival's")
    )
    graphics::title(ylab = "c")
  }
}
