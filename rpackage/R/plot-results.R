#' Plot a design, a simulation or a plan
#'
#' A design shows its column correlations; a simulation, its paired differences; a plan, a measure
#' against the runs that it costs; a sweep, its heat map; and a reproduction, our values beside the
#' published ones.
#'
#' @param x The result.
#' @param metric The measure to show.
#' @param ... Not used.
#' @return `x`, invisibly.
#' @examples
#' plot(s3_design(12, 20, seed = 1))
#' @export
plot.s3_design <- function(x, ...) {
  values <- crossprod(x$matrix) / nrow(x$matrix)
  diag(values) <- NA
  draw_correlations(values)
  invisible(x)
}

#' @rdname plot.s3_design
#' @export
plot.s3_simulate <- function(x, metric = "loss", ...) {
  gaps <- s3_paired(x, metric)
  if (!nrow(gaps)) abort("A forest plot needs two arms or more.", "s3_study_error")
  label <- sprintf("%s: %s minus each arm", metric, x$means$arm[1L])
  draw_intervals(gaps$arm, gaps$difference, gaps$lower, gaps$upper, label)
  invisible(x)
}

#' @rdname plot.s3_design
#' @export
plot.s3_plan <- function(x, metric = "power", ...) {
  table <- x$table
  metric <- match.arg(metric, c("power", "false_selections", "f1", "loss"))
  y <- table[[metric]]
  kind <- match(table$method, c("s3", "bayes"))
  colours <- c(ink$orange, ink$blue, ink$red)
  shapes <- c(15L, 19L, 18L)
  plot(range(table$runs_low, table$runs_high), range(y), type = "n", xlab = "runs", ylab = metric)
  graphics::segments(table$runs_low, y, table$runs_high, y, col = colours[kind])
  graphics::points(table$runs, y, pch = shapes[kind], col = colours[kind])
  mark_optimum(x$recommended$runs, x$recommended[[metric]])
  top_legend(c("S3", "BayesS3", "recommended"), pch = shapes, col = colours)
  invisible(x)
}

#' @rdname plot.s3_design
#' @export
plot.s3_sweep <- function(x, ...) {
  draw_heat_maps(x$heat_maps)
  invisible(x)
}

#' @rdname plot.s3_design
#' @export
plot.s3_reproduce <- function(x, metric = NULL, ...) {
  if (length(x$heat_maps) && is.null(metric)) return(plot.s3_sweep(x))
  metric <- match.arg(metric, unique(x$table$measure))
  rows <- x$table[x$table$measure == metric, ]
  reach <- 1.96 * rows$se
  draw_intervals(rows$row, rows$ours, rows$ours - reach, rows$ours + reach, metric, rows$published)
  invisible(x)
}
