#' Run a study by hand
#'
#' Ask for a sheet, make its runs, tell the responses, and go on until the study is done. A study
#' with a path saves every change, and can move between R, Python and the shell. Without one it is
#' an ordinary value: keep what `s3_tell()` returns.
#'
#' @inheritSection s3_response Results
#' @inheritParams s3_fit
#' @param path For `s3_study()` and `s3_save()`, a study file that does not exist yet. For
#'   `s3_ask()`, a CSV or xlsx file for the sheet, which is never one that holds responses.
#' @param batch The name of a sheet column, such as `"day"`, whose labels are blocks.
#' @param scorer The study's scorer, if that is a function of your own.
#' @param sheet A data frame or a path, matched by `run`. `NA` means not measured yet. Unknown
#'   columns are kept as notes.
#' @param given Today's values of measured factors, as a named list or vector. The runs are planned
#'   for them.
#' @param response One of several responses, by name. `s3_results()` then also takes a fit.
#' @param failed,lost Numbers of more runs to mark as failed, or as lost to an accident.
#' @param correct Allow values that differ from those recorded. The old ones are kept.
#' @param reason Recorded with a correction.
#' @param as_run Record settings that differ from the plan.
#' @param encoding,decimal For a file whose code page or decimal mark is ambiguous.
#' @return `s3_ask()` gives a data frame, whose attribute `repeats` names the intended repeats.
#'   `s3_done()` gives `TRUE` or `FALSE`, and `s3_results()` a fit as from [s3_fit()]. The others
#'   give the study; after `s3_tell()` its `receipt` says what changed. That has the runs that were
#'   `recorded`, `failed`, `lost` or `corrected` and are `waiting`, the columns kept as `notes`,
#'   `questions` about entries that look like slips, other `remarks`, and after confirmation runs
#'   the `verdict`, with its reasons in `finding`.
#' @seealso [s3_status()], [s3_keep()], [s3_extend()] and [s3_undo()].
#' @examplesIf s3_available()
#' path <- tempfile(fileext = ".json")
#' study <- s3_study(20, path = path, seed = 1)
#' while (!s3_done(study)) {
#'   sheet <- s3_ask(study)
#'   sheet$y <- 5 * sheet$x3 + rnorm(nrow(sheet))
#'   study <- s3_tell(study, sheet)
#' }
#' s3_results(s3_open(path))
#' s3_save(study, tempfile(fileext = ".json"))
#' @export
s3_study <- function(factors, path = NULL, seed = NULL, method = "s3", c = NULL, q = NULL, ...,
                     earlier = NULL, batch = NULL, encoding = NULL, decimal = NULL) {
  model <- new_model(if (!missing(factors)) factors, if (!missing(method)) method, c, q, ...)
  begun <- bridge(
    "start", model, path = as_path(path), seed = seed_from_r(seed), earlier = as_runs(earlier),
    batch = batch, encoding = encoding, decimal = decimal
  )
  new_study(begun, model$arguments$scorer, model$types)
}

new_study <- function(snapshot, scorer, types = NULL) {
  saved <- list2env(snapshot["state"], parent = emptyenv())
  study <- list(path = snapshot$path, scorer = scorer, saved = saved, seed = snapshot$seed)
  study$types <- types
  structure(study, class = "s3_study")
}

# For a step that changes no response. Handing out a sheet is remembered in place, so that it can
# be told to this same study.
consult <- function(study, .step, ...) {
  reply <- bridge("study_step", check_class(study, "s3_study", "study"), .step, ...)
  assign("state", reply$state, envir = study$saved)
  reply$answer
}

change <- function(study, .step, ...) {
  reply <- bridge("study_step", check_class(study, "s3_study", "study"), .step, ...)
  study <- new_study(reply, study$scorer, study$types)
  if (!is.null(reply$answer)) study$receipt <- structure(reply$answer, class = "s3_status")
  study
}

as_sheet <- function(answer, study) {
  structure(with_types(answer$sheet, study$types), repeats = answer$repeats)
}

#' @rdname s3_study
#' @export
s3_open <- function(path, scorer = NULL) {
  new_study(bridge("open_study", as_path(path), scorer = scorer), scorer)
}

#' @rdname s3_study
#' @export
s3_ask <- function(study, path = NULL, given = NULL) {
  given <- if (length(given)) by_factor(given)
  as_sheet(consult(study, "ask", path = as_path(path), given = given), study)
}

#' @rdname s3_study
#' @export
s3_tell <- function(study, sheet, failed = NULL, correct = FALSE, reason = "", as_run = FALSE,
                    batch = NULL, encoding = NULL, decimal = NULL, lost = NULL) {
  change(
    study, "tell", sheet = as_runs(sheet), failed = as_items(failed), lost = as_items(lost),
    correct = correct, reason = reason, as_run = as_run, batch = batch, encoding = encoding,
    decimal = decimal
  )
}

#' @rdname s3_study
#' @export
s3_done <- function(study) consult(study, "done")

#' @rdname s3_study
#' @export
s3_results <- function(study, response = NULL) {
  if (inherits(study, "s3_surface")) return(focused(study, response))
  focused(new_fit(consult(study, "results"), study$types), response)
}

#' @rdname s3_study
#' @export
s3_save <- function(study, path) change(study, "save", path = as_path(path))

#' Look into a study
#'
#' @param study From [s3_study()]. `s3_measurements()` also takes a fit.
#' @return
#' * `s3_status()`: a list that says where the study stands, the most runs that may remain, any
#'   `verdict` on its confirmation runs, and what to do next.
#' * `s3_runs()`: a data frame of the runs told. It has the mean of repeats, and a limit's value.
#' * `s3_measurements()`: a data frame of every value told, with its `run`, `response`, `value` and
#'   `side`, which is `"<"` or `">"` for a limit and otherwise `""`.
#' * `s3_history()`: a list of the corrections, kept factors, stops, changes of course and undos.
#' @examplesIf s3_available()
#' study <- s3_keep(s3_study(20, seed = 1), "x4")
#' s3_status(study)$most_runs_left
#' s3_runs(study)
#' s3_measurements(study)
#' s3_history(study)
#' @export
s3_status <- function(study) structure(consult(study, "status"), class = "s3_status")

#' @rdname s3_status
#' @export
s3_runs <- function(study) with_types(consult(study, "runs"), study$types)

#' @rdname s3_status
#' @export
s3_measurements <- function(study) {
  bridge("member", check_class(study, c("s3_study", "s3_fit"), "study"), "measurements")
}

#' @rdname s3_status
#' @export
s3_history <- function(study) consult(study, "history")

#' @export
print.s3_status <- function(x, ...) {
  cat(x$text, "\n", sep = "")
  invisible(x)
}

#' @export
print.s3_study <- function(x, ...) {
  if (!is.null(x$receipt)) print(x$receipt)
  print(s3_status(x))
  invisible(x)
}

#' Step into a study
#'
#' `s3_keep()` carries factors into the final model whatever their scores. `s3_fail()` marks runs
#' as failed. `s3_stop()` ends screening with what is known. `s3_confirm()` plans runs at the
#' recommended setting of a finished study: tell them like any others, and read the fit's `verdict`
#' and [s3_confirmation()].
#'
#' @inheritParams s3_study
#' @param factors Factor names.
#' @param runs Run numbers.
#' @param accident Was the cause an accident, such as a dropped sample? Otherwise the method
#'   `"bayes"` learns whether failure depends on the setting.
#' @param n The number of confirmation runs.
#' @param path A CSV or xlsx file for the sheet.
#' @return The study, or for `s3_confirm()` a sheet.
#' @examplesIf s3_available()
#' study <- s3_keep(s3_study(20, seed = 1), "x4")
#' sheet <- s3_ask(study)
#' sheet$y <- 5 * sheet$x3
#' study <- s3_tell(s3_fail(study, 1), sheet[-1, ])
#' if (s3_status(study)$stage == 1) study <- s3_stop(study)
#' sheet <- s3_ask(study)
#' study <- s3_tell(study, transform(sheet, y = 5 * x3))
#' s3_confirm(study)
#' @export
s3_keep <- function(study, factors) change(study, "keep", factors = as_items(factors))

#' @rdname s3_keep
#' @export
s3_fail <- function(study, runs, correct = FALSE, reason = "", accident = FALSE) {
  change(
    study, "fail", runs = as_items(runs), accident = accident, correct = correct, reason = reason
  )
}

#' @rdname s3_keep
#' @export
s3_stop <- function(study) change(study, "stop_screening")

#' @rdname s3_keep
#' @export
s3_confirm <- function(study, n = 3, path = NULL) {
  as_sheet(consult(study, "confirm", n = n, path = as_path(path)), study)
}
