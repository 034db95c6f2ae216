#' Describe an experiment in a workbook
#'
#' Writes an Excel workbook with a sheet each for the factors, the responses, the constraints, any
#' candidates and descriptors, and the budget and rounds. Fill it in, and give its path as
#' `experiment` to [s3_study()], [s3_fit()], [s3_model()], [s3_analyse()], [s3_surface()] or
#' [s3_amend()].
#'
#' @param path An xlsx file that does not exist yet.
#' @param study A study whose experiment is to be edited. By default the workbook holds an example.
#' @return The path, invisibly.
#' @examplesIf s3_available()
#' workbook <- s3_template(tempfile(fileext = ".xlsx"))
#' s3_model(experiment = workbook)
#' @export
s3_template <- function(path = "experiment.xlsx", study = NULL) {
  if (!is.null(study)) check_class(study, "s3_study", "study")
  bridge("workbook.template", as_path(path), study = study)
  invisible(path)
}

# The arguments that a workbook stands for.
read_experiment <- function(path, decimal = NULL) {
  if (!is_path(path)) refuse("`experiment` must be the path of a workbook from s3_template().")
  read <- bridge("workbook.read", as_path(path), decimal = decimal)
  read$factors <- lapply(read$factors, new_factor)
  read$response <- lapply(read$response, new_response)
  made <- vapply(read$constraints, is.list, TRUE)
  read$constraints[made] <- lapply(read$constraints[made], do.call, what = recipe)
  if (!is.null(read$candidates)) read$candidates <- recipe("candidates", packed = read$candidates)
  Filter(length, read)
}

# The arguments that were given, and those of the workbook. None may come from both.
with_workbook <- function(given, described) {
  given <- compact(given)
  agrees <- function(name) isTRUE(all.equal(given[[name]], unlist(described[[name]])))
  given[Filter(agrees, intersect(names(given), c("budget", "rounds", "setups")))] <- NULL
  twice <- intersect(names(given), c(names(described), "goal"))
  if (length(twice)) refuse("The workbook has its own `", twice[1L], "`. Change it there.")
  c(given, described)
}

# For a formula, which says which of the workbook's factors and responses are meant.
for_formula <- function(given, experiment, formula, decimal) {
  described <- read_experiment(experiment, decimal)
  if (!is.null(described$candidates)) {
    caution("The workbook's candidates were not used. Only s3_analyse() keeps to a list.")
  }
  meant <- function(response) response$arguments$name %in% names(responses_of(formula))
  described$response <- Filter(meant, described$response)
  with_workbook(given, described)
}
