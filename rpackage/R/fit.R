#' Screen and optimise a function
#'
#' Runs the whole experiment, calling `fn` once for each round. `s3_run()` finishes a study in the
#' same way.
#'
#' If `fn` fails or is interrupted, its own condition is signalled again with two more fields:
#' `runs`, the runs made so far, and `study`, from which `s3_run()` goes on.
#'
#' @inheritParams s3_model
#' @param factors See [s3_factor()]. A model from [s3_model()] works too.
#' @param fn A function that takes a data frame of runs in natural units, and returns one number
#'   for each row. `NA` marks a run as failed. [s3_response()] lists the other forms of a result.
#'   Several responses, trials and measured factors come back by name, in a data frame, a list or a
#'   matrix.
#' @param seed By default drawn from R's generator, so that [set.seed()] applies.
#' @param path A study file, saved after every round. If it exists, its study is resumed.
#' @param earlier Runs already made: a data frame or a path.
#' @param study From [s3_study()].
#' @return A list of class `s3_fit`, with `selected` (strongest first), `signs`, `optimum` (a data
#'   frame of one row, or `NULL` if nothing was selected), `runs`, `nobs`, `n_stage1` and
#'   `n_stage2`. A Bayesian fit has `inclusion` and `doubtful` too. It survives [saveRDS()].
#' @seealso [s3_methods] for `coef()`, `predict()` and the rest; [s3_fields] for `at_optimum` and
#'   `verdict`;
#'   [plot.s3_fit()]; [s3_diagnostics()].
#' @examplesIf s3_available()
#' fit <- s3_fit(30, function(runs) 4 * runs$x7 - 3 * runs$x21 + rnorm(nrow(runs)), seed = 1)
#' fit$selected
#' summary(fit)
#' s3_run(s3_study(20, seed = 1), function(runs) runs$x3)
#' @export
s3_fit <- function(factors, fn, method = "s3", c = NULL, q = NULL, seed = NULL, ...,
                   path = NULL, earlier = NULL) {
  model <- new_model(if (!missing(factors)) factors, if (!missing(method)) method, c, q, ...)
  path <- as_path(path)
  if (!(is.character(path) && file.exists(path))) seed <- seed_from_r(seed)
  drive(model, fn, model$arguments$scorer, seed = seed, path = path, earlier = as_runs(earlier))
}

#' @rdname s3_fit
#' @export
s3_run <- function(study, fn) {
  drive(check_class(study, "s3_study", "study"), fn, study$scorer)
}

drive <- function(source, fn, scorer, ...) {
  if (!is.function(fn)) refuse("`fn` must be a function of a data frame of runs.")
  calls <- new.env()
  begun <- bridge("begin_fit", source, ..., .calls = calls)
  handle <- begun$handle
  types <- source[["types"]]
  answer <- NULL
  with_runs <- function(condition) {
    saved <- bridge("rescue", handle)
    condition$runs <- with_types(saved$runs, types)
    condition$study <- new_study(saved$study, scorer, types)
    condition$answer <- answer
    condition
  }
  withCallingHandlers({
    step <- bridge("fit_step", handle, .calls = calls)
    while (is.null(step[["fit"]])) {
      answer <- fn(with_types(step[["runs"]], types))
      step <- bridge("fit_step", handle, as_results(answer, step[["runs"]], begun), .calls = calls)
      answer <- NULL
    }
  },
  error = function(condition) stop(with_runs(condition)),
  interrupt = function(condition) signalCondition(with_runs(condition))
  )
  new_fit(step[["fit"]], types)
}

new_fit <- function(fields, types = NULL) {
  fields$types <- types
  fields[c("optimum", "runs")] <- lapply(fields[c("optimum", "runs")], with_types, types)
  class(fields) <- c("s3_fit", "s3_surface")
  fields
}

#' @export
print.s3_fit <- function(x, ...) {
  title <- if (x$method == "bayes") "BayesS3" else "Sequential Supersaturated Screening"
  cat(title, ": ", x$nobs, " runs, ", length(x$selected), " factor(s) selected\n", sep = "")
  if (!is.null(x$optimum)) {
    cat("\nRecommended setting:\n")
    print(x$optimum[x[["recipe"]] %||% x$selected], row.names = FALSE, ...)
  }
  if (length(x$doubtful)) cat("\nDoubtful, but moved too:", toString(x$doubtful), "\n")
  if (length(x[["notes"]])) cat("", strwrap(x[["notes"]], exdent = 2L), sep = "\n")
  invisible(x)
}

#' Diagnostics and the report
#'
#' @param x A fit. `s3_diagnostics()` also takes a simulation, and `s3_report()` a surface or a
#'   study, finished or not.
#' @param ... For a fit: `inactive`, the names of factors known beforehand to be inert, without
#'   which the noise rates are bootstrapped; `reps`; and `seed`. For a simulation: `arm`, and
#'   `pool_from`, the round from which the noise counts are added up.
#' @param path The HTML file to write.
#' @return `s3_diagnostics()` gives a list of the data frames that apply: `rounds`, `noise`,
#'   `bounds`, `cone`, `run_bound` and `signs`. `s3_report()` gives the path, invisibly.
#' @examplesIf s3_available()
#' fit <- s3_fit(30, s3_draw(s3_problem("case1", p = 30), seed = 1), seed = 1)
#' s3_diagnostics(fit, reps = 20)$rounds
#' s3_report(fit, tempfile(fileext = ".html"))
#' @export
s3_diagnostics <- function(x, ...) {
  check_class(x, c("s3_fit", "s3_simulate"), "x")
  summarised(bridge("member", x, "diagnostics", ...), "s3_diagnostics")
}

#' @rdname s3_diagnostics
#' @export
s3_report <- function(x, path = "report.html") {
  check_class(x, c("s3_fit", "s3_surface", "s3_study"), "x")
  invisible(bridge("member", x, "report", path = as_path(path)))
}
