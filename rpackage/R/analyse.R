#' Analyse runs already made
#'
#' Gives the full results of the method `"bayes"`, with a recipe and a report, and asks for no run.
#' Unlike [s3_surface()], it takes more factors than runs, failed runs, passes, counts and limits of
#' detection.
#'
#' @inheritSection s3_response Results
#' @inheritParams s3_study
#' @inheritParams s3_surface
#' @param x A formula that lists the factors, such as `y ~ a + b` or `cbind(y1, y2) ~ .`. Their
#'   products and any curvature are always looked for. A model from [s3_model()], or factors as in
#'   [s3_factor()], work too.
#' @param data A data frame, or the path of a CSV or xlsx file.
#' @param ... Settings of the method `"bayes"`, as in [s3_model()], such as `goal`, `constraints`,
#'   `candidates` or `experiment`.
#' @param factors With a formula, the factors' ranges. By default they are taken from the data.
#' @param kind,trials With a formula, those of the first response, as in [s3_response()].
#' @param path A new file, in which the runs are also saved as a finished study. You can then
#'   confirm or extend it.
#' @param batch The name of a column, such as `"day"`, whose labels are blocks.
#' @return A fit, as from [s3_fit()].
#' @examplesIf s3_available()
#' seeds <- expand.grid(heat = seq(10, 40, 10), water = 1:4)
#' seeds$up <- rbinom(16, 20, plogis(2 - (seeds$heat - 28)^2 / 60))
#' fit <- s3_analyse(cbind(up, 20 - up) ~ heat + water, seeds, kind = "binary", seed = 1)
#' fit$at_optimum
#' @export
s3_analyse <- function(x, data, seed = NULL, ..., factors = NULL, response = NULL, kind = NULL,
                       trials = NULL, path = NULL, batch = NULL, subset = NULL,
                       na.action = NULL, # nolint: object_name_linter.
                       encoding = NULL, decimal = NULL) {
  if (missing(data)) refuse("Give the runs as `data`, as in s3_analyse(y ~ ., runs).")
  if (missing(x)) x <- NULL
  rows <- list(subset = substitute(subset), na_action = na.action, env = parent.frame())
  if (is_formula(x)) {
    if ("experiment" %in% ...names()) {
      refuse("The workbook names the factors and responses, so leave out the formula.")
    }
    formula <- as_formula(x, parent.frame())
    responses <- formula_responses(formula, response, kind, trials, list(...)[["goal"]])
    read <- if (is_path(data)) formula_on_file else formula_on_frame
    runs <- read(responses, data, as_factors(factors), batch, rows, encoding, decimal)
  } else {
    if (!is.null(c(rows$subset, na.action, kind, trials, if (!is.null(x)) factors))) {
      refuse("`factors`, `kind`, `trials`, `subset` and `na.action` go with a formula.")
    }
    runs <- list(factors = x %||% factors, response = response, data = data, batch = batch)
  }
  method <- if (!inherits(runs$factors, "s3_model")) "bayes"
  model <- new_model(runs$factors, method, NULL, NULL, ..., response = runs$response)
  fields <- bridge(
    "analyse", model, as_runs(runs$data), seed = seed_from_r(seed), path = as_path(path),
    batch = runs$batch, encoding = encoding, decimal = decimal
  )
  fields$read <- runs$read
  if (!is.null(runs$read)) fields[c("call", "formula")] <- list(match.call(), formula)
  columns <- if (is.data.frame(data)) as.list(data)[setdiff(names(data), fields$response)]
  new_fit(fields, runs$read$types %||% special_types(columns))
}

is_formula <- function(x) inherits(x, "formula") || is_path(x) && grepl(".~", x) && !file.exists(x)

# A formula's responses, described. Successes and failures are bound as one response of the formula.
formula_responses <- function(formula, response, kind = NULL, trials = NULL, goal = NULL) {
  goals <- as_responses(response)
  if (!is.null(c(kind, trials))) {
    if (length(goals)) refuse("Give `kind` and `trials` in the s3_response().")
    name <- names(responses_of(formula))[1L]
    kind <- kind %||% "binary"
    goals <- list(s3_response(name, goal %||% "maximize", kind = kind, trials = trials))
  }
  lone <- if (length(goals) == 1L && inherits(goals[[1L]], "s3_response")) goals[[1L]]$arguments
  left <- formula[[2L]]
  counted <- is_call_to(left, "cbind") && length(left) == 3L
  if (counted && identical(lone[["kind"]], "binary") && is.null(lone[["trials"]])) {
    formula[[2L]] <- as.call(stats::setNames(list(quote(cbind), left), c("", lone$name)))
  }
  list(formula = formula, described = with_goals(names(responses_of(formula)), goals))
}

trial_columns <- function(responses) {
  as.character(Filter(is.character, lapply(responses, function(x) recipe_of(x)$arguments$trials)))
}

# So many of n needs a column for the n, which Python fills from the successes and failures.
with_trials <- function(responses, frame) {
  lapply(responses, function(x) {
    name <- recipe_of(x)$arguments$name
    if (!is.null(name) && is_pair(frame[[name]])) {
      counts <- stats::na.omit(frame[[name]])
      if (all(counts[, 1L] <= 1) && length(unique(rowSums(counts))) > 1L) {
        caution(
          "The two columns of ", name, " were taken as successes and failures. If they are two ",
          "responses, give an s3_response() for each."
        )
      }
      x$arguments$trials <- x$arguments$trials %||% paste(name, "trials")
    }
    x
  })
}

# The model frame, with the columns that are neither factors nor responses but have a meaning.
formula_runs <- function(responses, data, ranges, groups, rows, aside = character()) {
  aside <- c(aside, trial_columns(responses$described))
  model <- model_data(
    responses$formula, data, groups, ranges, rows$subset, rows$na_action, rows$env, aside,
    any_kind = TRUE
  )
  further <- setdiff(intersect(aside, names(model$data)), names(model$frame))
  model$runs <- model$frame
  model$runs[further] <- model$data[further]
  model$response <- with_trials(responses$described, model$frame)
  model
}

formula_on_frame <- function(responses, data, ranges, batch, rows, ...) {
  aside <- c("run", if (!is.null(ranges)) "setup")
  model <- formula_runs(responses, data, ranges, compact(list(block = batch)), rows, aside)
  check_lists_factors(model$read$plain)
  list(
    factors = named_factors(names(model$read$factors), ranges), response = model$response,
    data = model$runs, batch = model$groups$block, read = model$read
  )
}

# Python reads the file itself, so that it keeps its failed runs, limits and repeats.
formula_on_file <- function(responses, path, ranges, batch, rows, encoding, decimal) {
  check_no_rows(rows$subset, rows$na_action)
  check_lists_factors(only_lists(responses$formula[[3L]]))
  factors <- bridge(
    "analyses.factors_in_file", file_formula(responses$formula), as_path(path),
    responses$described, factors = ranges, batch = batch, encoding = encoding, decimal = decimal
  )
  factors <- lapply(factors, new_factor)
  list(factors = factors, response = responses$described, data = path, batch = batch)
}

check_lists_factors <- function(plain) {
  if (!plain) {
    refuse(
      "The formula of s3_analyse() only lists the factors, as in y ~ a + b. Their products and ",
      "squares are always looked for."
    )
  }
}

named_factors <- function(names, ranges) {
  if (is.null(ranges)) return(as_items(names))
  lapply(bridge("analyses.named_factors", as_items(names), ranges), new_factor)
}
