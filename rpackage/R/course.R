#' Change course
#'
#' Every earlier run is kept and used, and [s3_history()] records the change. `s3_extend()` adds
#' runs, also to a finished study; an `"s3"` study then goes on under `"bayes"`, and says so.
#' `s3_change()` replaces a factor: a wider or narrower range, more or fewer levels. A new name adds
#' a factor, which was at its default in all earlier runs. `s3_hold()` keeps factors at a value.
#'
#' @inheritParams s3_study
#' @param runs How many more.
#' @param rounds How many more, or the size of each, which needs no `runs`.
#' @param setups How many more the hard-to-change factors may have. By default in proportion.
#' @param factor An [s3_factor()], or a list of them.
#' @param ... Values by factor name, or one named list. `NULL` lets a factor vary again.
#' @return The study.
#' @examplesIf s3_available()
#' study <- s3_study(list(temp = c(150, 200), time = c(5, 30)), method = "bayes", budget = 12)
#' study <- s3_change(study, s3_factor("temp", 150, 220))
#' study <- s3_hold(study, time = 10)
#' s3_extend(study, 4)
#' @export
s3_extend <- function(study, runs = NULL, rounds = 1, setups = NULL) {
  change(study, "extend", runs = runs, rounds = rounds, setups = setups)
}

#' @rdname s3_extend
#' @export
s3_change <- function(study, factor) {
  retyped(change(study, "change", factor = as_changed(factor)), factor)
}

as_changed <- function(factors) if (inherits(factors, "s3_recipe")) factors else unname(factors)

retyped <- function(study, factors, candidates = NULL) {
  types <- factor_types(factors, candidates)
  if (length(types)) study$types <- replace(as.list(study$types), names(types), types)
  study
}

#' @rdname s3_extend
#' @export
s3_hold <- function(study, ...) change(study, "hold", values = by_factor(...))

#' Amend a study, or take a step back
#'
#' `s3_amend()` goes on with other goals, constraints or candidates. Each that is given replaces the
#' old, and every run is kept. `s3_undo()` takes back the last tell or change, and can be done again
#' and again. [s3_history()] keeps both the step and its undoing.
#'
#' @inheritParams s3_study
#' @param response All the responses from now on. One that is given by name keeps its goal.
#' @param constraints As in [s3_model()]. An empty list lifts them all.
#' @param candidates A data frame or a path. `FALSE` lets the runs be anywhere again.
#' @param factors An [s3_factor()] or a list of them, to change or add in the same step.
#' @param experiment In place of all those, the path of a workbook that [s3_template()] wrote for
#'   this study, and that you have edited.
#' @return The study, whose `receipt` says what changed.
#' @examplesIf s3_available()
#' study <- s3_study(list(dose = c(1, 9), time = c(5, 30)), method = "bayes", budget = 12)
#' study <- s3_amend(study, constraints = ~ dose * time <= 100)
#' study$receipt
#' s3_undo(study)$receipt
#' @export
s3_amend <- function(study, response = NULL, constraints = NULL, candidates = NULL, factors = NULL,
                     experiment = NULL, encoding = NULL, decimal = NULL) {
  amended <- change(
    study, "amend", response = as_responses(response),
    constraints = if (!is.null(constraints)) as_constraints(constraints) %||% list(),
    candidates = as_path(candidates), factors = as_changed(factors),
    experiment = as_path(experiment), encoding = encoding, decimal = decimal
  )
  retyped(amended, factors, candidates)
}

#' @rdname s3_amend
#' @export
s3_undo <- function(study) change(study, "undo")
