# R's ways of writing results. s3stats/rbridge/outcomes.py is the other half, and knows the kinds.

is_pair <- function(x) is.matrix(x) && is.numeric(x) && ncol(x) == 2L && !inherits(x, "Surv")

# A column with limits, pairs or repeats becomes a list of cells.
as_cells <- function(x, name) {
  cells <- if (inherits(x, "Surv")) {
    censored_cells(x, name)
  } else if (is_pair(x)) {
    lapply(seq_len(nrow(x)), function(i) {
      if (!anyNA(x[i, ])) list(successes = x[[i, 1L]], failures = x[[i, 2L]])
    })
  } else if (is_plain_list(x) && !is.data.frame(x)) {
    lapply(unname(x), function(cell) if (length(cell)) unname(cell))
  }
  if (is.null(cells)) x else structure(cells, class = "s3_cells")
}

censored_cells <- function(x, name) {
  # By status, from 0. An interval's fourth status is a value that lies between two limits.
  sides <- switch(attr(x, "type"),
    right = c(">", ""), left = c("<", ""), interval = c(">", "", "<")
  )
  if (is.null(sides)) refuse(name, ": a Surv of the type ", attr(x, "type"), " cannot be used.")
  x <- unclass(x)
  status <- x[, "status"]
  if (any(between <- status %in% 3L)) {
    refuse(
      name, " in row ", which(between)[1L], " lies between two limits. Only a value that lies ",
      "beyond one limit can be used."
    )
  }
  unname(Map(function(value, side) {
    if (is.na(value) || is.na(side)) NULL else if (side == "") value else limit_text(side, value)
  }, x[, 1L], sides[status + 1L]))
}

# With every digit, in a form that no decimal mark makes ambiguous.
limit_text <- function(side, value) sprintf("%s%.17e", side, value)

# A table of runs with their results, or its path.
as_runs <- function(x) {
  if (!is.data.frame(x)) return(as_path(x))
  columns <- Map(as_cells, as.list(x), names(x))
  structure(columns, class = "data.frame", row.names = .set_row_names(nrow(x)))
}

# What a user's function returned for these runs, without the names and shapes that R's functions
# add. Only the names of responses stay.
as_answer <- function(x, runs) {
  if (length(colnames(x)) > 1L) return(as.data.frame(x))
  if (is.data.frame(x)) x <- unlist(x, use.names = FALSE)
  if (is.numeric(x) && NCOL(x) == 1L) return(as.double(x))
  if (is_by_response(x, runs)) lapply(x, as.vector) else unname(x)
}

is_by_response <- function(x, runs) {
  is.list(x) && is.data.frame(runs) && !identical(unname(lengths(x)), rep(1L, nrow(runs)))
}

# The same for the function of a fit, whose results may be of any kind. `begun` is from begin_fit.
as_results <- function(x, runs, begun) {
  if (is.data.frame(x) && ncol(x) == 1L) x <- x[[1L]]
  if (inherits(x, c("Surv", "factor")) || is_counts(x, begun)) return(as_column(x, "The answer"))
  if (is.data.frame(x)) return(as_runs(x))
  if (is_by_response(x, runs) && !is.null(names(x))) return(Map(as_column, x, names(x)))
  as_answer(x, runs)
}

# Two columns may also be a response with its trials, or with a measured factor.
is_counts <- function(x, begun) is_pair(x) && begun$binary && !any(colnames(x) %in% begun$further)

as_column <- function(x, name) {
  x <- as_cells(x, name)
  if (!inherits(x, c("s3_cells", "factor"))) return(as.vector(x))
  structure(list(x), class = "s3_column")
}
