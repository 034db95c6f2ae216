#' Describe responses and constraints
#'
#' Give these to [s3_model()], [s3_fit()] or [s3_study()] with `method = "bayes"`, or to
#' [s3_surface()]. A linear constraint needs no function: write `~ temp + 2 * time <= 260`, or the
#' same as text.
#'
#' @param name The response's name.
#' @param goal `"maximize"`, `"minimize"` or `"target"`; `"limit"`, which should hold but gains
#'   nothing beyond that; or `"record"`, which is modelled but not optimised.
#' @param low,target,high The corners of Derringer and Suich's linear desirability, or the ends of a
#'   limit. A lone response to maximize or minimize needs none.
#' @param bounds What is physically possible, such as `c(0, 100)` or `c(0, Inf)`.
#' @param unit Its unit, as text.
#' @param weight Its weight in the geometric mean of the desirabilities.
#' @param components Names of factors that always add up to `total`, or a formula such as `~ a + b`.
#' @param total Their sum.
#' @param ... A combination that must not be run: by factor name, one or more of its values. One
#'   named list works too.
#' @return A response, or a constraint.
#' @examplesIf s3_available()
#' s3_response("hardness", "target", low = 60, target = 67.5, high = 75)
#' s3_mixture(c("flour", "sugar", "fat"), total = 100)
#' s3_forbid(solvent = "water", base = c("NaH", "BuLi"))
#' @export
s3_response <- function(name, goal = "maximize", low = NULL, target = NULL, high = NULL,
                        bounds = NULL, unit = NULL, weight = 1) {
  bounds <- lapply(unname(bounds), function(end) if (!anyNA(end)) end)
  checked(classed(recipe(
    "Response", name = unname(name), goal = goal, low = unname(low), target = unname(target),
    high = unname(high), bounds = if (length(bounds)) bounds, unit = unit, weight = unname(weight)
  ), "s3_response"))
}

#' @rdname s3_response
#' @export
s3_mixture <- function(components, total = 1) {
  if (inherits(components, "formula")) components <- all.vars(components)
  checked(recipe("Mixture", components = as_items(components), total = unname(total)))
}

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
  list(deparse1(x, backtick = TRUE))
}
