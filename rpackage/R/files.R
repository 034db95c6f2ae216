# A formula whose data are in a CSV file or a workbook.

check_no_rows <- function(subset, na_action) {
  if (!is.null(subset) || !is.null(na_action)) refuse("`subset` and `na.action` need a data frame.")
}

# As text for Python, which knows one response and no functions.
file_formula <- function(formula) {
  responses <- responses_of(formula)
  if (!all(vapply(responses, is.name, TRUE))) {
    refuse("With a file as `data`, each response must be a column's name. Read the file first.")
  }
  formula[[2L]] <- responses[[1L]]
  deparse1(formula, backtick = TRUE)
}

# The names that a formula subtracts.
subtracted <- function(x) {
  if (!is_call_to(x, operators)) return(character())
  own <- if (is_call_to(x, "-") && is.name(x[[length(x)]])) as.character(x[[length(x)]])
  c(own, unlist(lapply(operands(x), subtracted)))
}

# The columns that are needed, read as Python's surfaces read them. `also` names further ones,
# unless they are variables beside the formula.
read_columns <- function(formula, path, groups, ranges, also, encoding, decimal) {
  right <- all.vars(formula[[3L]])
  dot <- "." %in% right && is.null(ranges)
  without <- if ("." %in% right) subtracted(formula[[3L]])
  if ("." %in% right && !dot) right <- c(right, bridge("analyses.factor_names", ranges))
  responses <- all.vars(formula[[2L]])
  is_value <- function(name) is.atomic(get0(name, environment(formula)) %||% list())
  also <- Filter(Negate(is_value), also)
  read <- bridge(
    "analyses.runs_in_file", as_path(path), as_items(responses),
    if (!dot) as_items(setdiff(c(right, also), c(".", without, responses, unlist(groups)))),
    block = groups$block, whole_plot = groups$whole_plot, without = as_items(without),
    encoding = encoding, decimal = decimal
  )
  data <- read$settings
  data[names(read$others)] <- read$others
  data[as.character(without)] <- NA
  groups$block <- read$block
  list(data = data, groups = groups)
}
