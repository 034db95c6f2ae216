new_summary <- function(fields) structure(fields, class = "s3_summary")

# A result that came with its summary.
summarised <- function(fields, class) {
  summary <- new_summary(fields$summary)
  fields$summary <- NULL
  structure(fields, summary = summary, class = c(class, "s3_summarised"))
}

#' Render a summary
#'
#' `summary()` of any s3stats result is a list of `tables` and `notes`. It prints as text.
#'
#' @param x A summary.
#' @param format `"text"`, `"markdown"`, `"latex"` (which needs booktabs), `"html"` or `"csv"`.
#' @param ... Not used.
#' @return One string.
#' @examplesIf s3_available()
#' cat(format(summary(s3_design(8, 12, seed = 1)), "latex"))
#' @export
format.s3_summary <- function(x, format = "text", ...) {
  x$formats[[match.arg(format, names(x$formats))]]
}

#' @export
print.s3_summary <- function(x, ...) {
  cat(format(x), "\n", sep = "")
  invisible(x)
}

#' @export
summary.s3_summarised <- function(object, ...) attr(object, "summary")

#' @export
print.s3_summarised <- function(x, ...) {
  print(summary(x))
  invisible(x)
}
