#' Change course
#'
#' Every earlier run is kept and used, and [s3_history()] records the change. `s3_extend()` adds
#' runs, also to a finished study; an `"s3"` study then goes on under `"bayes"`, and says so.
#' `s3_change()` replaces a factor: a wider or narrower range, more or fewer levels. A new name adds
#' a factor, which was at its default in all earlier runs. `s3_hold()` keeps factors at a value.
#'
#' @inheritParams s3_study
#' @param runs,rounds How many more.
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
s3_extend <- function(study, runs, rounds = 1, setups = NULL) {
  change(study, "extend", runs = runs, rounds = rounds, setups = setups)
}

#' @rdname s3_extend
#' @export
s3_change <- function(study, factor) {
  change(study, "change", factor = if (inherits(factor, "s3_recipe")) factor else unname(factor))
}

#' @rdname s3_extend
#' @export
s3_hold <- function(study, ...) change(study, "hold", values = by_factor(...))
