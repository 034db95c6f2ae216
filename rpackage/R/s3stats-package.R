#' @details
#' Start with [s3_fit()] if you have a function to call, or [s3_study()] if you take run sheets to a
#' lab. [s3_plan()] chooses a method and a budget. [s3_analyse()], [s3_surface()] and [s3_screen()]
#' analyse runs already made, and [s3_app()] does a study in the browser.
#' See [s3_install()] for the Python libraries, and `vignette("s3stats")`.
#'
#' Errors have the class `s3_error`, and one of `s3_input_error`, `s3_study_error`, `s3_file_error`,
#' `s3_setup_error` or `s3_internal_error`. Warnings have the class `s3_warning`.
#' @references Songqiao Han, Kalliopi Mylona, Steven Gilmour and Matteo Borrotti. Sequential
#'   Supersaturated Screening Experiments.
#' @keywords internal
"_PACKAGE"
