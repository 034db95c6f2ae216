#' Describe responses and constraints
#'
#' Give these to [s3_model()], [s3_fit()] or [s3_study()] with `method = "bayes"`, or to
#' [s3_analyse()] or [s3_surface()]. A comparison needs no function: write
#' `~ temp + 2 * time <= 260` or `~ log(a) + b^2 >= 1`, or the same as text. It may use `sqrt`,
#' `exp`, `log`, `log10`, `abs`, `min` and `max`.
#'
#' @section Results:
#' The method `"bayes"` takes these in a sheet, in data, and as the answer of a function:
#'
#' * The word `"failed"`: no result, perhaps because of the setting. `"lost"`: no result, by
#'   accident. `NA` is a failure in a function's answer, and elsewhere means not measured.
#' * A limit of detection, as text such as `"<0.05"`, or as a `survival::Surv()` that is censored on
#'   the left, on the right, or on either side with `type = "interval2"`.
#' * Repeated measurements, as text such as `"51; 53; 52"`, or as a list column.
#' * For `kind = "binary"`: `TRUE` or `FALSE`, 1 or 0, `"pass"` or `"fail"`, or
#'   `cbind(successes, failures)`. Of a factor's two levels the second is the pass, as for [glm()],
#'   unless they are words such as `"yes"` and `"no"`.
#'
#' @param name The response's name.
#' @param goal `"maximize"`, `"minimize"` or `"target"`; `"limit"`, which should hold but gains
#'   nothing beyond that; or `"record"`, which is modelled but not optimised.
#' @param low,target,high The corners of Derringer and Suich's linear desirability, or the ends of a
#'   limit. A response to maximize or minimize needs none. With several such, the runs seek the
#'   whole trade-off, which [s3_pareto()] lists.
#' @param bounds What is physically possible, such as `c(0, 100)` or `c(0, Inf)`.
#' @param unit Its unit, as text.
#' @param weight Its weight in the geometric mean of the desirabilities.
#' @param kind `"number"`, `"count"`, or `"binary"`, whose predictions and corners are
#'   probabilities.
#' @param trials For so many passes of n: that n, or the name of the column that holds it.
#' @param components Names of factors, or a formula such as `~ a + b`.
#' @param total The sum to which a mixture's components always add up.
#' @param count The most components that a run may have. The others are at their low ends.
#' @param ... A combination that must not be run: by factor name, one or more of its values. One
#'   named list works too.
#' @return A response, or a constraint.
#' @examplesIf s3_available()
#' s3_response("hardness", "target", low = 60, target = 67.5, high = 75)
#' s3_mixture(c("flour", "sugar", "fat"), total = 100)
#' s3_at_most(~ Ni + Fe + Co + Mn, 2)
#' s3_forbid(solvent = "water", base = c("NaH", "BuLi"))
#' @export
s3_response <- function(name, goal = "maximize", low = NULL, target = NULL, high = NULL,
                        bounds = NULL, unit = NULL, weight = 1, kind = "number", trials = NULL) {
  checked(new_response(list(
    name = unname(name), goal = goal, low = unname(low), target = unname(target),
    high = unname(high), bounds = as_ends(bounds), unit = unit, weight = unname(weight),
    kind = kind, trials = unname(trials)
  )))
}

new_response <- function(fields) classed(do.call(recipe, c("Response", fields)), "s3_response")

#' @rdname s3_response
#' @export
s3_mixture <- function(components, total = 1) {
  checked(recipe("Mixture", components = as_names(components), total = unname(total)))
}

#' @rdname s3_response
#' @export
s3_at_most <- function(components, count) {
  checked(recipe("AtMost", components = as_names(components), count = unname(count)))
}

as_names <- function(x) as_items(if (inherits(x, "formula")) all.vars(x) else x)

#' @rdname s3_response
#' @export
s3_forbid <- function(...) checked(recipe("Forbid", combination = by_factor(...)))

# Values given as named arguments, or as one named list, vector or row.
by_factor <- function(...) {
  values <- list(...)
  if (length(values) == 1L && is.null(names(values))) values <- as.list(values[[1L]])
  if (is.null(names(values))) refuse("Name each value after its factor, as in temp = 180.")
  lapply(values, unname)
}

as_responses <- function(x) if (inherits(x, "s3_recipe")) list(x) else as_items(x)

as_constraints <- function(x) {
  if (inherits(x, "s3_recipe")) return(list(x))
  if (inherits(x, "formula")) {
    if (length(x) != 2L) refuse("A constraint is a one-sided formula, such as ~ a + b <= 9.")
    return(comparisons(x[[2L]]))
  }
  if (is.list(x)) do.call(c, lapply(unname(x), as_constraints)) else as_items(x)
}

comparisons <- function(x) {
  if (is_call_to(x, c("&", "&&", "("))) return(do.call(c, lapply(x[-1L], comparisons)))
  list(deparse1(in_plain_calls(x), backtick = TRUE))
}

# A constraint is arithmetic on one run, so it needs neither I() nor R's parallel extremes.
in_plain_calls <- function(x) {
  if (!is.call(x)) return(x)
  head <- switch(deparse1(x[[1L]]), pmin = quote(min), pmax = quote(max), I = quote(`(`), x[[1L]])
  as.call(c(head, lapply(as.list(x)[-1L], in_plain_calls)))
}
