#' Describe factors
#'
#' Wherever factors are asked for, these work: a count (named `x1`, `x2`, and so on, from -1 to 1),
#' a vector of names, a named list of ranges or of levels, a list of `s3_factor()`s, and a
#' data frame or a CSV or xlsx path with the columns `name`, `low` and `high`.
#'
#' @param name The factor's name.
#' @param low,high Its range, in natural units.
#' @param unit Its unit, as text.
#' @param default Where it sits when out of play: otherwise the midpoint or the first level.
#' @param step Settings are `low` plus whole steps, or `high`.
#' @param levels From 2 to 50 labels in no order, in place of a range. An R factor gives its own.
#' @param values The only numbers that can be set, in place of a range.
#' @param scale With `"log"`, equal ratios count as equal distances.
#' @param hard Hard to change, so that runs are grouped by its setting?
#' @param direction 1 or -1, if raising the factor is expected to raise or to lower the response.
#' @param source A data frame, or the path of a CSV or xlsx file.
#' @param encoding,decimal For a file whose code page or decimal mark is ambiguous.
#' @return A factor, or a list of them.
#' @examplesIf s3_available()
#' s3_factor("temp", 150, 200, unit = "C", step = 5)
#' s3_read_factors(data.frame(name = "supplier", low = "A", high = "B"))
#' @export
s3_factor <- function(name, low = NULL, high = NULL, unit = NULL, default = NULL, step = NULL,
                      levels = NULL, direction = NULL, values = NULL, scale = NULL, hard = NULL) {
  checked(new_factor(list(
    name = unname(name), low = unname(low), high = unname(high), unit = unit,
    default = unname(default), step = unname(step), levels = as_items(levels_of(levels)),
    direction = direction, values = as_items(values), scale = scale, hard = hard
  )))
}

#' @rdname s3_factor
#' @export
s3_read_factors <- function(source, encoding = NULL, decimal = NULL) {
  read <- bridge(
    "library", "read_factors", source = as_path(source), encoding = encoding, decimal = decimal
  )
  lapply(read, new_factor)
}

new_factor <- function(fields) classed(do.call(recipe, c("Factor", fields)), "s3_factor")

levels_of <- function(x) if (is.factor(x)) levels(droplevels(x)) else unname(x)

checked <- function(made) {
  bridge("check", made)
  made
}

#' @export
print.s3_recipe <- function(x, ...) {
  cat(bridge("check", x), "\n", sep = "")
  invisible(x)
}

as_factors <- function(factors) {
  if (is.data.frame(factors)) return(factors)
  if (!is.list(factors)) return(as_path(unname(factors)))
  if (inherits(factors, "s3_factor")) return(list(factors))
  if (all(vapply(factors, inherits, TRUE, "s3_factor"))) return(unname(factors))
  lapply(factors, levels_of)
}

#' Choose a method and its settings
#'
#' A model holds settings only. Give it to [s3_fit()], [s3_study()] or [s3_simulate()].
#'
#' @param factors See [s3_factor()].
#' @param method `"s3"`, the procedure of Han, Mylona, Gilmour and Borrotti, or `"bayes"`, this
#'   project's own, which needs fewer runs.
#' @param c,q For `"s3"`: new runs for each open factor, by default the recommended value, and the
#'   elimination quantile, by default 0.65.
#' @param ... More settings, also `response` and `constraints` as in [s3_model()]. For both
#'   methods: `budget`, `goal` (`"maximize"` or `"minimize"`),
#'   and `keep` (names of factors that are always modelled). For `"s3"`:
#'   `scorer` (`"lasso"`, `"dcor"`, `"bcor"`, `"gini"`, `"shap"`, or a function of a matrix and a
#'   response that gives a score for each column), `criterion` (`"welch"`, `"es2"`, `"varsplus"`),
#'   `cone_penalty`, `interactions` (such as `"a:b"`), `max_rounds` and `correct_signs`. For
#'   `"bayes"`: `rounds`, `prior` (a named vector of probabilities), `stop_early`, `surface`
#'   (`"auto"`, `"quadratic"`), `move` (`"worthwhile"`, `"selected"`: which factors the recipe may
#'   move) and `setups` (the most times that the hard-to-change factors are set).
#' @param response The response's name, an [s3_response()], or a list of them.
#' @param constraints A list of one-sided formulas such as `~ temp + 2 * time <= 260`, the same as
#'   text, [s3_mixture()]s and [s3_forbid()]s.
#' @return `s3_model()` gives a model. `s3_run_bound()` gives the paper's bounds on the Stage 1
#'   runs of an `"s3"` model, by round.
#' @examplesIf s3_available()
#' s3_model(80, method = "bayes", budget = 40)
#' s3_run_bound(s3_model(80))
#' @export
s3_model <- function(factors, method = "s3", c = NULL, q = NULL, ..., response = NULL,
                     constraints = NULL) {
  checked(new_model(factors, method, c, q, ..., response = response, constraints = constraints))
}

new_model <- function(factors, method, c, q, ..., interactions = NULL, response = NULL,
                      constraints = NULL) {
  settings <- list(
    c = c, q = q, interactions = as_items(interactions), response = as_responses(response),
    constraints = as_constraints(constraints), ...
  )
  if (inherits(factors, "s3_model")) {
    if (!identical(method, "s3") || any(lengths(settings))) {
      refuse("The model holds the settings already. Give them to s3_model().")
    }
    return(factors)
  }
  stated <- list("model", factors = as_factors(factors), method = method)
  classed(do.call(recipe, append(stated, settings)), "s3_model")
}

#' @rdname s3_model
#' @param model From `s3_model()`.
#' @export
s3_run_bound <- function(model) {
  bridge("member", check_class(model, "s3_model", "model"), "run_bound")
}
