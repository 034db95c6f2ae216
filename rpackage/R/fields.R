#' The answer, and one response among several
#'
#' These fields of a fit or a surface are worked out when you ask for them:
#'
#' * `at_optimum`: by response, the `mean` at the optimum with 95% intervals for it and for one new
#'   run, and where there are limits the chance that such a run is `in_limits`. The intervals allow
#'   for the setting having been chosen from the same data.
#' * `desirability`: of the predicted means at the optimum, if the goals define one.
#' * `beyond_quadratic`: for a Bayesian fit, the probability that no quadratic describes it.
#' * `natural_params` and `df_terms`: for least squares, the equation in natural units, and each
#'   coefficient's degrees of freedom.
#' * `verdict`: `"confirmed"`, `"missed"` or `"incomplete"`, and `NULL` until a confirmation run at
#'   the present recipe is told.
#' * `failed`: the runs without any result. `failure_inclusion`: by factor, the probability that
#'   failure depends on it.
#' * `coefficients`, `residuals`, `fitted.values` and `df.residual`, as for [lm()].
#'
#' `fit[["yield"]]` or `s3_results(fit, "yield")` gives one response's results. The recipe stays the
#' joint one.
#'
#' @param x From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param name,i The name of a field. For `[[`, also that of a response.
#' @param ... Passed on.
#' @return The field, or a fit.
#' @examplesIf s3_available()
#' fit <- s3_surface(mpg ~ wt + hp, mtcars)
#' fit$at_optimum
#' fit$natural_params
#' @name s3_fields
NULL

# They are not stored, since most need the posterior, which a quick fit should not wait for.
computed <- c(
  "at_optimum", "desirability", "beyond_quadratic", "natural_params", "df_terms", "verdict",
  "failed", "failure_inclusion", "coefficients", "residuals", "fitted.values", "df.residual"
)

# Functions that read these would mix them with the coded coefficients.
inside_lm <- c("qr", "rank", "assign")

computed_field <- function(x, name) {
  switch(name,
    coefficients = coef(x), residuals = by_run(x, "resid"), df.residual = df.residual(x),
    fitted.values = by_run(x, "fittedvalues"),
    failed = if (inherits(x, "s3_fit")) as.integer(bridge("member", x, name)),
    bridge("members", x, list(name))[[name]]
  )
}

#' @rdname s3_fields
#' @export
`$.s3_surface` <- function(x, name) {
  if (name %in% inside_lm) unfit("This needs a real lm. Give it as_lm(fit).")
  if (name %in% computed) computed_field(x, name) else NextMethod()
}

#' @rdname s3_fields
#' @export
`[[.s3_surface` <- function(x, i, ...) {
  if (!is.character(i) || length(i) != 1L || i %in% names(x)) return(NextMethod())
  if (i %in% x$response) return(focused(x, i))
  if (i %in% computed) computed_field(x, i)
}

#' @importFrom utils .DollarNames
#' @export
.DollarNames.s3_surface <- function(x, pattern = "") { # nolint: object_name_linter.
  grep(pattern, c(names(x), computed), value = TRUE)
}

several <- function(x) length(x$response) > 1L

focused <- function(x, response) {
  if (is.null(response) || identical(response, x$response)) return(x)
  attr(x, "s3_focus") <- response
  fields <- c(bridge("fits.focus", x), response = response)
  x[names(fields)] <- fields
  x
}

each_response <- function(x, f, ...) {
  sapply(x$response, function(response) f(focused(x, response), ...), simplify = FALSE)
}

# Named vectors as the columns of a matrix. A lone one stays a vector.
side_by_side <- function(columns, absent = NA_real_, rows = NULL) {
  if (length(columns) == 1L) return(columns[[1L]])
  present <- unique(unlist(lapply(columns, names)))
  rows <- union(intersect(rows, present), present)
  filled <- lapply(columns, function(x) ifelse(rows %in% names(x), x[rows], absent))
  matrix(unlist(filled), length(rows), dimnames = list(rows, names(columns)))
}

stacked <- function(tables) {
  labelled <- Map(function(name, table) cbind(response = name, table), names(tables), tables)
  do.call(rbind, unname(labelled))
}
