#' Fit a response surface to runs already made
#'
#' Fits a second-order model by least squares, or by REML in whole plots, and finds its optimum.
#'
#' @section Formulas:
#' A formula that only lists factors, such as `y ~ a + b` or `log(y) ~ . - c`, considers all their
#' products and squares. Any other has exactly the terms that it has for [lm()], and with
#' `select = NULL` the same fitted values: `(a + b)^2`, `a * b`, `I(a^2)`, `poly(a, 2)`, and rsm's
#' `FO()`, `TWI()`, `PQ()` and `SO()`. The selection may leave some of those terms out. A warning
#' then names them, unless you gave `select` yourself. Unlike in `lm()`, and with a warning, a
#' product brings its main effects, and a bare `a^2` is a square. Terms above the second order and
#' offsets are refused.
#'
#' `cbind(y1, y2)` gives several responses. Factors, text and flags are categorical, in R's order of
#' levels, and so are codes that all have haven's labels. Dates are numbers. Settings come back in
#' their column's type. A function such as `log(a)` makes a factor of that name, on that scale.
#' The dot leaves out bookkeeping and notes, such as `run` or `StdOrder`, unless the formula names
#' them.
#'
#' @inheritParams s3_model
#' @param formula A formula.
#' @param data A data frame, or the path of a CSV or xlsx file.
#' @param block The name of a column of block labels.
#' @param select `"auto"` adds the terms that stand out once their number is allowed for; `"bic"`
#'   adds products and squares while the BIC falls; `"linear"` adds none; `NULL` keeps every term.
#'   A named list gives a rule by response.
#' @param factors The factors' ranges, as in [s3_factor()]. By default taken from the data.
#' @param goal `"maximize"` or `"minimize"`.
#' @param response An [s3_response()] or a list of them, with goals for the formula's responses.
#'   Those without one are only recorded. By default the first has `goal`.
#' @param whole_plot The name of a column that labels the setups of hard-to-change factors.
#' @param subset,na.action As for [lm()]. By default a run stays if it has any of the responses.
#' @param weights As for [lm()]. A run with the weight 0 is left out.
#' @param encoding,decimal For a file whose code page or decimal mark is ambiguous.
#' @return A list with `optimum` and `selected`, which has the [s3_methods]. It holds its terms,
#'   levels and coding, so that it is the same model after [saveRDS()] and an upgrade.
#' @seealso [as_lm()], [s3_recommend()] and [plot.s3_fit()].
#' @examplesIf s3_available()
#' fit <- s3_surface(mpg ~ wt + hp, mtcars)
#' fit
#' coef(s3_surface(log(mpg) ~ poly(wt, 2) + factor(cyl), mtcars, select = NULL))
#' @export
s3_surface <- function(formula, data, block = NULL, select = "auto", factors = NULL,
                       goal = "maximize", response = NULL, constraints = NULL, whole_plot = NULL,
                       subset = NULL, na.action = NULL, # nolint: object_name_linter.
                       weights = NULL, experiment = NULL, encoding = NULL, decimal = NULL) {
  formula <- as_formula(formula, parent.frame())
  given <- list(
    factors = factors, response = response, constraints = constraints,
    goal = if (!missing(goal)) goal
  )
  if (!is.null(experiment)) given <- for_formula(given, experiment, formula, decimal)
  factors <- as_factors(given$factors)
  rows <- list(subset = substitute(subset), weights = substitute(weights))
  source <- list(data = data, groups = compact(list(block = block, whole_plot = whole_plot)))
  if (is_path(data)) {
    also <- c(all.vars(rows$subset), all.vars(rows$weights))
    source <- read_columns(formula, data, source$groups, factors, also, encoding, decimal)
  }
  model <- model_data(
    formula, source$data, source$groups, factors, rows$subset, na.action, parent.frame(),
    weights = rows$weights
  )
  read <- model$read
  arguments <- c(model$groups, compact(list(
    data = model$frame, rows = as_items(rownames(model$frame)),
    names = as_items(names(read$factors)), factors = factors, goal = goal,
    response = with_goals(names(read$responses), given$response),
    terms = if (!read$plain) lapply(read$pairs, as_items),
    constraints = as_constraints(given$constraints), weights = as_items(model$weights),
    select = if (!is.null(names(select))) as.list(select) else select
  )))
  fields <- do.call(bridge, c("analyses.surface", arguments))
  if (!read$plain) check_span(model, fields$span, is.null(factors))
  kept <- recipe(
    "kept_surface", model = fields$kept, response = arguments$response, goal = goal,
    constraints = arguments$constraints
  )
  if (missing(select)) for (note in fields$dropped) caution(note)
  fields[c("span", "kept", "dropped")] <- NULL
  fields$optimum <- with_types(fields$optimum, read$types)
  fields$types <- read$types
  fields$weights <- model$weights
  structure(
    c(fields, described(model, formula, match.call())),
    s3_recipe = kept, class = "s3_surface"
  )
}

described <- function(model, formula, call) {
  list(
    call = call, formula = formula, read = model$read, model = model$frame, data = model$data,
    groups = model$groups, na.action = attr(model$frame, "na.action")
  )
}

with_goals <- function(names, response) {
  goals <- if (length(response)) as_responses(response)
  if (!is.null(goals) && !all(vapply(goals, inherits, TRUE, "s3_response"))) {
    refuse("`response` takes s3_response()s. The formula names the responses.")
  }
  stated <- vapply(goals, function(goal) goal$arguments$name, "")
  unknown <- setdiff(stated, names)
  if (length(unknown)) refuse("The formula has no response ", unknown[1L], ".")
  if (!length(goals)) stated <- names[1L]
  every <- lapply(names, function(name) recipe("Response", name = name, goal = "record"))
  replace(every, match(stated, names), goals %||% list(stated))
}

# The engine has terms of its own for a mixture, and always a constant. They must come to the same.
check_span <- function(model, span, own_coding) {
  read <- model$read
  frame <- model$frame[!is.na(model$frame[[1L]]), , drop = FALSE]
  if (nrow(frame) != nrow(span)) return()
  outside <- function(x, columns, tolerance) {
    colSums(qr.resid(qr(columns), x)^2) > tolerance^2 * colSums(x^2)
  }
  symbols <- sapply(names(read$factors), as.name, simplify = FALSE)
  right <- right_side(symbols, c(as.list(names(symbols)), read$pairs), read$intercept)
  columns <- stats::model.matrix(eval(call("~", right), baseenv()), frame)
  # The tolerance allows for a mixture's parts having been rounded.
  if (!read$intercept && outside(matrix(1, nrow(frame)), columns, 0.01)) {
    refuse("Only a mixture can do without an intercept.")
  }
  lost <- colnames(columns)[own_coding & outside(columns, span, 1e-6)]
  if (length(lost)) {
    refuse(
      "The term ", lost[1L], " cannot be fitted as lm() would. Write a mixture like ",
      "y ~ 0 + (a + b + c)^2, and give levels names that differ by more than their case."
    )
  }
}

# Version 0.1.0 kept the formula as text, and none of the model frame. Its recipe stays as it is,
# and says which columns were factors, and which of those were numbers.
up_to_date <- function(x) {
  made <- attr(x, "s3_recipe", exact = TRUE)
  old <- made$arguments
  if (!inherits(x, "s3_surface") || is.null(old[["formula"]]) || "read" %in% names(x)) return(x)
  found <- bridge("fits.factors", made)
  numbers <- intersect(setdiff(found$names, found$categorical), names(Filter(is.factor, old$data)))
  old$data[numbers] <- lapply(old$data[numbers], function(x) as.numeric(as.character(x)))
  formula <- as_formula(old$formula, globalenv())
  groups <- compact(list(block = old[["block"]]))
  model <- suppressWarnings(
    model_data(formula, old$data, groups, as_items(found$names), NULL, NULL, globalenv())
  )
  old["select"] <- list(old[["select"]])
  fields <- c(found["selected"], described(model, formula, as.call(c(quote(s3_surface), old))))
  x[names(fields)] <- fields
  x
}
