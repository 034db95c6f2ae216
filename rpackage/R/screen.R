#' Screen runs already made
#'
#' Selects factors from one batch of runs.
#'
#' @inheritParams s3_surface
#' @inheritParams s3_fit
#' @param formula A formula that lists the factors, as for [s3_surface()]. The methods `"gds_arm"`
#'   and `"bayes"` look for all products, so they also take `y ~ .^2`. `"bayes"` takes `cbind()`.
#' @param data A data frame, or with a formula of plain names the path of a CSV or xlsx file.
#' @param method `"lasso"`, `"elasticnet"`, `"adaptive_lasso"`, `"scad"`, `"sis"`, `"ols"`,
#'   `"stability"`, `"gds"`, `"gds_arm"` or `"bayes"`.
#' @param ... For `s3_screen()`: `rule` (`"min"`, `"1se"`, `"bic"`, `"ebic"`) and `most` for the
#'   lasso; `top` for SIS and OLS; `subsamples` and `threshold` for stability selection; `prefilter`
#'   for GDS-ARM; `prior` and `surface` for Bayes; `encoding` and `decimal` for a file.
#' @param response,kind,trials For `"bayes"`, as in [s3_analyse()].
#' @param object,x From `s3_screen()`.
#' @return A list with `selected`, `scores`, `signs` and `terms`. `coef()` gives the least-squares
#'   coefficients of those terms on the coded scale, which ignore that they were selected. `tidy()`
#'   has a row for each factor.
#' @examplesIf s3_available()
#' runs <- s3_design(16, 20, seed = 1)$frame
#' runs$y <- 3 * runs$x4 - 2 * runs$x9 + rnorm(16, sd = 0.3)
#' found <- s3_screen(y ~ ., runs, method = "gds")
#' coef(found)
#' head(tidy(found))
#' plot(found)
#' @export
s3_screen <- function(formula, data, method = "lasso", block = NULL, seed = NULL, factors = NULL,
                      ..., constraints = NULL, whole_plot = NULL, subset = NULL,
                      na.action = NULL, # nolint: object_name_linter.
                      response = NULL, kind = NULL, trials = NULL) {
  formula <- as_formula(formula, parent.frame())
  responses <- formula_responses(formula, response, kind, trials)
  # Without goals, Python takes every response as one to screen for.
  names <- if (is.null(c(response, kind, trials))) as_items(names(responses_of(formula)))
  factors <- as_factors(factors)
  groups <- compact(list(block = block, whole_plot = whole_plot))
  run <- function(...) {
    bridge(
      ..., method = method, block = groups$block, whole_plot = whole_plot, factors = factors,
      seed = seed_from_r(seed), constraints = as_constraints(constraints)
    )
  }
  if (is.character(data)) {
    check_no_rows(substitute(subset), na.action)
    found <- run(
      "analyses.screen_file", file_formula(responses$formula), data = as_path(data),
      response = names %||% responses$described, ...
    )
    return(summarised(found, "s3_screen"))
  }
  rows <- list(subset = substitute(subset), na_action = na.action, env = parent.frame())
  model <- formula_runs(responses, data, factors, groups, rows)
  groups <- model$groups
  check_screenable(model$read, method)
  found <- run(
    "analyses.screen", data = as_runs(model$runs), names = as_items(names(model$read$factors)),
    response = names %||% model$response, ...
  )
  summarised(c(found, described(model, formula, match.call())), "s3_screen")
}

check_screenable <- function(read, method) {
  if (!read$intercept) refuse("A screen always has an intercept.")
  if (!length(read$pairs)) return()
  products <- sum(!vapply(read$pairs, anyDuplicated, 1L))
  squares <- length(read$pairs) > products
  honoured <- identical(method, "bayes") || identical(method, "gds_arm") && !squares
  if (!honoured || products != choose(length(read$factors), 2L)) {
    refuse(
      "A screening formula names only the response and the factors. To look for all their ",
      'products too, use method = "gds_arm" or "bayes".'
    )
  }
}

#' @rdname s3_screen
#' @export
coef.s3_screen <- function(object, ...) {
  unused(...)
  if (is.null(object[["coefficients"]])) {
    abort("This screen was saved without its coefficients. Run it again.", "s3_study_error")
  }
  if (!length(object$coefficients)) {
    unfit("Least squares does not provide for passes, counts or limits. Use s3_analyse().")
  }
  side_by_side(object$coefficients, 0)
}

#' @rdname s3_screen
#' @export
tidy.s3_screen <- function(x, ...) {
  unused(...)
  names <- union(x$selected, names(sort(x$scores, decreasing = TRUE)))
  table <- data.frame(
    term = names, score = unname(x$scores[names]), sign = unname(x$signs[names]),
    selected = names %in% x$selected
  )
  if (length(x[["coefficients"]]) == 1L) table$estimate <- unname(coef(x)[names])
  table
}

#' @rdname s3_screen
#' @export
glance.s3_screen <- function(x, ...) {
  unused(...)
  data.frame(
    method = x$method, nobs = x$nobs, n_factors = length(x$scores),
    n_selected = length(x$selected)
  )
}

#' @rdname s3_screen
#' @export
nobs.s3_screen <- function(object, ...) object$nobs
