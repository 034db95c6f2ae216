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
#'   With `descriptors` there may be 1,000, and by default they are that table's rows.
#' @param values The only numbers that can be set, in place of a range.
#' @param scale With `"log"`, equal ratios count as equal distances.
#' @param hard Hard to change, so that runs are grouped by its setting?
#' @param direction 1 or -1, if raising the factor is expected to raise or to lower the response.
#' @param measured Read off for each run, and not set? Its cells on a sheet are then blank, and its
#'   range is only what you expect. The model adjusts for it, and the recipe is for its default.
#' @param descriptors Numbers that describe each level, so that a level which was never run is
#'   predicted from those like it. Give a data frame or a matrix with the levels as row names, or in
#'   a column named like the factor.
#' @param source A data frame, or the path of a CSV or xlsx file.
#' @param encoding,decimal For a file whose code page or decimal mark is ambiguous.
#' @return A factor, or a list of them.
#' @examplesIf s3_available()
#' s3_factor("temp", 150, 200, unit = "C", step = 5)
#' s3_read_factors(data.frame(name = "supplier", low = "A", high = "B"))
#' @export
s3_factor <- function(name, low = NULL, high = NULL, unit = NULL, default = NULL, step = NULL,
                      levels = NULL, direction = NULL, values = NULL, scale = NULL, hard = NULL,
                      measured = NULL, descriptors = NULL) {
  types <- special_types(stats::setNames(list(levels), name[1L]))
  if (!is.null(descriptors)) {
    descriptors <- by_level(descriptors, name)
    levels <- levels %||% if (is.null(c(low, high, values))) as.vector(descriptors[[1L]])
  }
  made <- checked(new_factor(list(
    name = unname(name), low = unname(low), high = unname(high), unit = unit,
    default = unname(default), step = unname(step), levels = as_items(levels_of(levels)),
    direction = direction, values = as_items(values), scale = scale, hard = hard,
    measured = measured, descriptors = descriptors
  )))
  made$types <- types
  made
}

# Row names do not cross to Python, so the levels become the first column.
by_level <- function(table, name) {
  if (!is.data.frame(table) && !is.matrix(table)) {
    refuse("`descriptors` must be a data frame or a matrix, with a row for each level.")
  }
  named <- if (is.matrix(table)) !is.null(rownames(table)) else .row_names_info(table) > 0L
  labels <- rownames(table)
  table <- as.data.frame(table)
  own <- which(tolower(names(table)) %in% tolower(name))[1L]
  if (!is.na(own)) return(table[c(own, seq_along(table)[-own])])
  if (!named) {
    refuse("`descriptors` must have the levels as row names, or in a column named ", name[1L], ".")
  }
  cbind(stats::setNames(data.frame(labels), name[1L]), table)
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
  described <- vapply(factors, inherits, TRUE, "s3_factor")
  if (all(described) || any(described) && is.null(names(factors))) return(unname(factors))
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
#' @param ... More settings, also `response`, `constraints`, `candidates` and `experiment` as in
#'   [s3_model()]. For both methods: `budget`, `goal` (`"maximize"` or `"minimize"`),
#'   and `keep` (names of factors that are always modelled). For `"s3"`:
#'   `scorer` (`"lasso"`, `"dcor"`, `"bcor"`, `"gini"`, `"shap"`, or a function of a matrix and a
#'   response that gives a score for each column), `criterion` (`"welch"`, `"es2"`, `"varsplus"`),
#'   `cone_penalty`, `interactions` (such as `"a:b"`), `max_rounds` and `correct_signs`. For
#'   `"bayes"`: `rounds` (their number, or the size of each, such as `c(12, 6, 6)`), `prior` (a
#'   named vector of probabilities), `stop_early`, `surface`
#'   (`"auto"`, `"quadratic"`), `move` (`"worthwhile"`, `"selected"`: which factors the recipe may
#'   move) and `setups` (the most times that the hard-to-change factors are set).
#' @param response The response's name, an [s3_response()], or a list of them.
#' @param constraints A list of one-sided formulas such as `~ temp + 2 * time <= 260` or
#'   `~ water / resin <= 2`, the same as text, [s3_mixture()]s, [s3_at_most()]s and [s3_forbid()]s.
#' @param candidates For `"bayes"`: the only runs that can be made, as a data frame or a path, with
#'   a column for each factor. Factors that have only a name take their ranges and levels from it.
#'   Other columns, such as a catalogue number, are carried to the sheets.
#' @param experiment The path of a workbook from [s3_template()], in place of the factors,
#'   responses, constraints and candidates. The method is then `"bayes"` if the workbook needs it.
#' @return `s3_model()` gives a model. `s3_run_bound()` gives the paper's bounds on the Stage 1
#'   runs of an `"s3"` model, by round.
#' @examplesIf s3_available()
#' s3_model(80, method = "bayes", budget = 40)
#' s3_run_bound(s3_model(80))
#' @export
s3_model <- function(factors, method = "s3", c = NULL, q = NULL, ..., response = NULL,
                     constraints = NULL, candidates = NULL, experiment = NULL) {
  checked(new_model(
    if (!missing(factors)) factors, if (!missing(method)) method, c, q, ..., response = response,
    constraints = constraints, candidates = candidates, experiment = experiment
  ))
}

# `factors` and `method` are NULL where the user left them out.
new_model <- function(factors, method, c, q, ..., interactions = NULL, response = NULL,
                      constraints = NULL, candidates = NULL, experiment = NULL) {
  settings <- list(
    c = c, q = q, interactions = as_items(interactions), response = as_responses(response),
    constraints = as_constraints(constraints), candidates = as_path(candidates), ...
  )
  if (inherits(factors, "s3_model")) {
    same <- all(method %in% list("s3", factors$arguments$method))
    if (!same || any(lengths(settings)) || !is.null(experiment)) {
      refuse("The model holds the settings already. Give them to s3_model().")
    }
    return(factors)
  }
  settings <- append(list(factors = as_factors(factors)), settings)
  if (!is.null(experiment)) {
    described <- read_experiment(experiment)
    method <- method %||% described$method
    settings <- with_workbook(settings, described[names(described) != "method"])
  }
  if (is.null(settings$factors)) refuse("Give `factors`, or a workbook as `experiment`.")
  model <- do.call(recipe, append(list("model", method = method %||% "s3"), settings))
  model$types <- factor_types(factors, candidates)
  classed(model, "s3_model")
}

factor_types <- function(factors, candidates = NULL) {
  if (inherits(factors, "s3_factor")) factors <- list(factors)
  if (!is_plain_list(factors) || is.data.frame(factors)) factors <- list()
  own <- lapply(unname(factors), function(x) if (inherits(x, "s3_factor")) x$types)
  listed <- if (is.data.frame(candidates)) special_types(candidates)
  c(do.call(c, own), special_types(factors), listed)
}

#' @rdname s3_model
#' @param model From `s3_model()`.
#' @export
s3_run_bound <- function(model) {
  bridge("member", check_class(model, "s3_model", "model"), "run_bound")
}
