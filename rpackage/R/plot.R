#' Plot a fit or a surface
#'
#' `plot()` draws on the current device, with base graphics. `ggplot2::autoplot()` takes the same
#' arguments, and gives a ggplot.
#'
#' @param x From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param which The `"effects"` with their intervals, the `"residuals"`, the `"contour"` over two
#'   factors, the `"profiles"` through the optimum, each run as `"predicted"` from the others, a
#'   factor's `"levels"`, the `"tradeoff"` between two responses, a mixture's `"ternary"` plot, or
#'   the likelihood of each `"transform"`. For a fit there are also each factor's `"status"` by
#'   round, a round's `"scores"`, its design's `"correlations"`, and the `"progress"`. The numbers
#'   1 to 6 give the plots of [plot.lm()]. A fit without rounds shows its profiles by default.
#' @param factors The factors for `"contour"`, `"profiles"`, `"levels"` or `"ternary"`. By default
#'   the strongest.
#' @param round The round for `"scores"` or `"correlations"`.
#' @param kind Residuals against the `"fitted"` values, the run `"order"` or `"normal"` scores.
#' @param level The level of the effects' intervals.
#' @param response One of several responses, by name, or two for `"tradeoff"`. By default the
#'   profiles have a row for each, and other plots a page each. `autoplot()` then gives a list.
#' @param ... `main`, `sub`, `xlab` and `ylab`, and for a fit the arguments of a surface. Others
#'   give a warning.
#' @return What was drawn, invisibly.
#' @examplesIf s3_available()
#' fit <- s3_fit(30, s3_draw(s3_problem("case1", p = 30), seed = 1), seed = 1)
#' plot(fit, main = "Screening")
#' plot(fit, "contour")
#' if (requireNamespace("ggplot2", quietly = TRUE)) ggplot2::autoplot(fit, "effects")
#' @export
plot.s3_fit <- function(x, which = "status", round = NULL, ...) {
  if (is.numeric(which)) return(plot.s3_surface(x, which, ...))
  draw(fit_chart(x, if (!missing(which)) which, round, ...))
}

#' @rdname plot.s3_fit
#' @export
plot.s3_surface <- function(x, which = "profiles", factors = NULL, kind = "fitted", level = 0.95,
                            ..., response = NULL) {
  if (is.numeric(which)) return(plot(plain_lm(focused(x, response), "such plot"), which, ...))
  draw(surface_chart(x, which, factors, kind, level, ..., response = response))
}

#' Plot a design, a screen, a simulation or a plan
#'
#' A design shows its column correlations; a screen, its highest scores; a simulation, its paired
#' differences; a plan, a measure against the runs that it costs; a sweep, its heat map; and a
#' reproduction, our values beside the published ones. `ggplot2::autoplot()` takes the same
#' arguments, and gives a ggplot.
#'
#' @param x The result.
#' @param metric The measure to show.
#' @param ... `main`, `sub`, `xlab` and `ylab`. Others give a warning.
#' @return `x`, invisibly.
#' @examplesIf s3_available()
#' plot(s3_design(12, 20, seed = 1))
#' @export
plot.s3_design <- function(x, ...) draw(design_chart(x, ...), x)

#' @rdname plot.s3_design
#' @export
plot.s3_screen <- function(x, ...) draw(screen_chart(x, ...), x)

#' @rdname plot.s3_design
#' @export
plot.s3_simulate <- function(x, metric = "loss", ...) draw(forest_chart(x, metric, ...), x)

#' @rdname plot.s3_design
#' @export
plot.s3_plan <- function(x, metric = "power", ...) draw(plan_chart(x, metric, ...), x)

#' @rdname plot.s3_design
#' @export
plot.s3_sweep <- function(x, ...) draw(sweep_chart(x, ...), x)

#' @rdname plot.s3_design
#' @export
plot.s3_reproduce <- function(x, metric = NULL, ...) draw(paper_chart(x, metric, ...), x)
