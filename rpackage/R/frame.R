# The rows and columns that a formula takes from a data frame.

# `subset` is the user's expression, and `groups` holds the names of the block and the whole plot.
model_data <- function(formula, data, groups, ranges, subset, na_action, env) {
  if (!is.data.frame(data)) refuse("`data` must be a data frame.")
  data <- with_outside_variables(as.data.frame(data), formula)
  for (role in names(groups)) {
    if (!is.character(groups[[role]]) || !isTRUE(groups[[role]] %in% names(data))) {
      refuse("`", role, "` must be the name of a column of `data`.")
    }
  }
  rows <- chosen_rows(eval(subset, data, env), data)
  dot <- NULL
  if ("." %in% all.vars(formula[[3L]])) {
    dot <- dot_columns(formula, data[rows, , drop = FALSE], groups, ranges)
    groups$block <- groups$block %||% dot$block
  }
  read <- read_formula(formula, dot$factors)
  variables <- c(read$responses, read$factors, lapply(unlist(unname(groups)), as.name))
  names <- c(names(read$responses), names(read$factors), unlist(groups, use.names = FALSE))
  if (anyDuplicated(names)) {
    refuse(names[anyDuplicated(names)], " cannot be two of: a factor, a response, the block.")
  }
  frame <- evaluated(variables, names, data, read$env)
  read$predvars <- attr(frame, "predvars")[names(read$factors)]
  frame <- without_missing(frame[rows, , drop = FALSE], names(read$responses), na_action)
  frame[names(read$factors)] <- lapply(frame[names(read$factors)], as_setting)
  kept <- rows[setdiff(seq_along(rows), attr(frame, "na.action"))]
  list(read = read, frame = frame, data = data[kept, , drop = FALSE], groups = groups)
}

# As for lm(), a variable may live beside the formula. It must follow the rows that are chosen.
with_outside_variables <- function(data, formula) {
  for (name in setdiff(all.vars(formula), names(data))) {
    value <- get0(name, environment(formula))
    if (is.atomic(value) && length(value) == nrow(data)) data[[name]] <- value
  }
  data
}

chosen_rows <- function(subset, data) {
  rows <- stats::setNames(seq_len(nrow(data)), rownames(data))
  if (!is.null(subset)) rows <- rows[subset]
  if (all(is.na(rows))) refuse("There are no rows to analyse.")
  unname(rows[!is.na(rows)])
}

dot_columns <- function(formula, data, groups, ranges) {
  measured <- intersect(all.vars(formula[[2L]]), names(data))
  if (!length(measured)) refuse("`data` has no column for ", deparse1(formula[[2L]]), ".")
  if (!is.null(ranges)) {
    return(list(factors = setdiff(bridge("analyses.factor_names", ranges), measured)))
  }
  # Those that the formula names stay in the dot, whatever they look like.
  named <- setdiff(intersect(all.vars(formula[[3L]]), names(data)), c(measured, unlist(groups)))
  taken <- as_items(c(named, unlist(groups)))
  found <- bridge("analyses.other_columns", data, as_items(measured), taken, !is.null(groups$block))
  found$factors <- intersect(names(data), c(found$factors, named))
  found
}

evaluated <- function(variables, names, data, env) {
  formula <- eval(call("~", joined(lapply(variables, wrapped))), env)
  frame <- tryCatch(
    stats::model.frame(formula, data, na.action = stats::na.pass),
    error = function(error) refuse("The formula does not fit the data: ", conditionMessage(error))
  )
  predvars <- stats::setNames(as.list(attr(attr(frame, "terms"), "predvars"))[-1L], names)
  wide <- vapply(frame, NCOL, 1L) > 1L
  if (any(wide)) refuse(names[wide][1L], " has several columns. Name them one by one.")
  columns <- lapply(frame, function(x) {
    class(x) <- setdiff(oldClass(x), "AsIs")
    if (is.matrix(x)) as.vector(x) else x
  })
  structure(
    columns, names = names, class = "data.frame", row.names = attr(data, "row.names"),
    predvars = predvars
  )
}

# A response such as y1 / y2 is arithmetic, and must stay so on the right of a formula.
wrapped <- function(x) if (is_call_to(x, operators)) call("I", x) else x

# By default a run stays if it has any of several responses.
without_missing <- function(frame, responses, na_action) {
  judged <- frame
  if (is.null(na_action)) {
    judged[responses] <- ifelse(rowSums(!is.na(frame[responses])) > 0, 0, NA)
    na_action <- getOption("na.action", stats::na.omit)
  }
  omitted <- attr(match.fun(na_action)(judged), "na.action")
  if (length(omitted)) frame <- frame[-omitted, , drop = FALSE]
  structure(frame, na.action = omitted, predvars = NULL)
}

times <- c("Date", "POSIXt", "difftime")

# As for lm(): text and flags are categorical, and dates are numbers.
as_setting <- function(x) {
  if (inherits(x, times)) return(as.numeric(x))
  if (is.character(x) && all(x %in% c("-", "+"))) return(factor(x, c("-", "+")))
  if (is.character(x) || is.logical(x) || is.factor(x)) factor(x) else x
}

# New data, with the columns that the formula's functions make. An optimum has them already.
with_derived <- function(newdata, read) {
  if (is.null(newdata) || !is.list(newdata)) return(newdata)
  for (name in setdiff(names(read$predvars), names(newdata))) {
    expression <- read$predvars[[name]]
    if (any(all.vars(expression) %in% names(newdata))) {
      newdata[[name]] <- as.vector(eval(expression, newdata, read$env))
    }
  }
  for (name in intersect(names(read$predvars), names(newdata))) {
    if (inherits(newdata[[name]], times)) newdata[[name]] <- as.numeric(newdata[[name]])
  }
  newdata
}

# Columns that hold lists or matrices are no settings, and need not stop a prediction.
plain_columns <- function(x) {
  if (!is.data.frame(x)) return(x)
  x <- as.data.frame(x)
  x[vapply(x, function(column) NCOL(column) == 1L && !is_plain_list(column), TRUE)]
}
