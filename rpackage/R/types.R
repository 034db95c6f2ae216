# Python knows numbers and levels. A setting goes back to R as the type of column that it came from.

times <- c("Date", "POSIXt", "difftime")

# An empty vector with the column's attributes.
type_of <- function(x) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  kept <- attributes(x)
  `attributes<-`(vector(typeof(x), 0L), kept[setdiff(names(kept), c("names", "dim", "dimnames"))])
}

# As haven reads a column from SPSS, Stata or SAS.
value_labels <- function(x) if (inherits(x, "haven_labelled")) attr(x, "labels", exact = TRUE)

# Only those that a run sheet would not have anyway.
special_types <- function(columns) {
  special <- function(x) inherits(x, c(times, "ordered", "haven_labelled"))
  types <- lapply(Filter(special, as.list(columns)), type_of)
  if (length(types)) types
}

# As for lm(): text and flags are categorical, and dates are numbers. Codes that all have labels
# are categorical too.
as_setting <- function(x) {
  if (inherits(x, "haven_labelled")) x <- by_label(as.vector(unclass(x)), value_labels(x))
  if (inherits(x, times)) return(as.numeric(x))
  if (is.character(x) && all(x %in% c("-", "+"))) return(factor(x, c("-", "+")))
  if (is.character(x) || is.logical(x) || is.factor(x)) factor(x) else x
}

by_label <- function(codes, labels) {
  complete <- all(codes %in% c(labels, NA)) && !anyDuplicated(names(labels))
  if (complete) factor(codes, labels, names(labels)) else codes
}

# New values of a factor that went through as_setting(), and there became `fitted`.
as_fitted <- function(x, type, fitted) {
  labels <- value_labels(type)
  if (length(labels) && is.factor(fitted) && !is.factor(x)) {
    codes <- as.vector(unclass(x))
    return(ifelse(codes %in% labels, names(labels)[match(codes, labels)], as.character(codes)))
  }
  if (inherits(type, times) && !is.numeric(x)) x <- as_time(x, type)
  if (inherits(x, times)) as.numeric(x) else x
}

as_time <- function(x, type) {
  if (is.factor(x)) x <- as.character(x)
  if (inherits(type, "Date")) return(as.Date(if (inherits(x, "POSIXt")) format(x) else x))
  if (inherits(type, "POSIXt")) {
    return(as.POSIXct(if (inherits(x, "Date")) format(x) else x, c(attr(type, "tzone"), "")[1L]))
  }
  if (!inherits(x, "difftime")) return(as.difftime(as.numeric(x), units = units(type)))
  `units<-`(x, units(type))
}

as_type <- function(x, type) {
  if (is.factor(type)) {
    every <- union(levels(type), levels(x))
    return(factor(as.character(x), every, ordered = is.ordered(type)))
  }
  if (inherits(type, times) && !is.numeric(x)) return(as_time(x, type))
  if (is.factor(x)) x <- from_label(as.character(x), type)
  if (!is.object(type)) return(x)
  if (is.integer(type) && all(x == round(x), na.rm = TRUE)) x <- as.integer(x)
  `attributes<-`(x, attributes(type))
}

from_label <- function(x, type) {
  labels <- value_labels(type)
  if (all(x %in% names(labels))) unname(labels[x]) else if (is.logical(type)) as.logical(x) else x
}

with_types <- function(table, types) {
  for (name in intersect(names(types), names(table))) {
    table[[name]] <- as_type(table[[name]], types[[name]])
  }
  table
}

# The summary is written in Python, to which a date is only a number.
time_notes <- function(fit) {
  types <- Filter(function(type) inherits(type, times), fit[["read"]]$types)
  vapply(intersect(names(types), fit$selected), USE.NAMES = FALSE, FUN.VALUE = "", function(name) {
    type <- types[[name]]
    unit <- if (inherits(type, "Date")) "days" else "seconds"
    unit <- if (inherits(type, "difftime")) units(type) else paste(unit, "since 1970-01-01")
    best <- format(fit$optimum[[name]])
    paste0(name, " is counted in ", unit, ". Its best setting is ", best, ".")
  })
}
