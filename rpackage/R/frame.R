# The rows and columns that a formula takes from a data frame.

# `subset` is the user's expression, and `groups` holds the names of the block and the whole plot.
# The dot leaves out the columns that are set `aside`. With `any_kind`, a response may be a Surv, or
# successes and failures. `weights` is the user's expression too.
model_data <- function(formula, data, groups, ranges, subset, na_action, env, aside = NULL,
                       any_kind = FALSE, weights = NULL) {
  if (!is.data.frame(data)) refuse("`data` must be a data frame, or the path of a file.")
  data <- with_outside_variables(as.data.frame(data), formula)
  for (role in names(groups)) {
    if (!is.character(groups[[role]]) || !isTRUE(groups[[role]] %in% names(data))) {
      refuse("`", role, "` must be the name of a column of `data`.")
    }
  }
  rows <- chosen_rows(eval(subset, data, env), data)
  aside <- setdiff(c(aside, all.vars(weights)), all.vars(formula))
  weights <- checked_weights(eval(weights, data, env), data)
  if (!is.null(weights)) rows <- rows[!weights[rows] %in% 0]
  dot <- NULL
  if ("." %in% all.vars(formula[[3L]])) {
    dot <- dot_columns(formula, data[rows, !names(data) %in% aside, drop = FALSE], groups, ranges)
    groups$block <- groups$block %||% dot$block
  }
  read <- read_formula(formula, dot$factors)
  variables <- c(read$responses, read$factors, lapply(unlist(unname(groups)), as.name))
  names <- c(names(read$responses), names(read$factors), unlist(groups, use.names = FALSE))
  if (anyDuplicated(names)) {
    refuse(names[anyDuplicated(names)], " cannot be two of: a factor, a response, the block.")
  }
  frame <- evaluated(variables, names, data, read$env)
  check_widths(frame, names(read$responses), any_kind)
  read$predvars <- attr(frame, "predvars")[names(read$factors)]
  read$types <- lapply(frame[names(read$factors)], type_of)
  frame[["(weights)"]] <- weights
  frame <- without_missing(frame[rows, , drop = FALSE], names(read$responses), na_action)
  frame[names(read$factors)] <- lapply(frame[names(read$factors)], as_setting)
  read$settings <- lapply(frame[names(read$factors)], type_of)
  frame[["(weights)"]] <- NULL
  kept <- rows[setdiff(seq_along(rows), attr(frame, "na.action"))]
  list(
    read = read, frame = frame, data = data[kept, , drop = FALSE], groups = groups,
    weights = weights[kept]
  )
}

checked_weights <- function(weights, data) {
  if (is.null(weights)) return(NULL)
  if (!is.numeric(weights) || length(weights) != nrow(data)) {
    refuse("`weights` must be a number for each row of `data`.")
  }
  bad <- which(weights < 0 | is.infinite(weights))[1L]
  if (!is.na(bad)) {
    refuse("`weights` in row ", bad, " must be finite, and 0 or more; got ", weights[bad], ".")
  }
  as.double(weights)
}

check_widths <- function(frame, responses, any_kind) {
  for (name in names(frame)[vapply(frame, NCOL, 1L) > 1L]) {
    censored <- name %in% responses && inherits(frame[[name]], "Surv")
    if (any_kind && (censored || name %in% responses && is_pair(frame[[name]]))) next
    if (censored) refuse("Least squares cannot use the limits in ", name, ". Use s3_analyse().")
    refuse(name, " has several columns. Name them one by one.")
  }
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
  # Only a response's presence matters here, whatever its form.
  nested <- Filter(function(name) NCOL(data[[name]]) > 1L || is_plain_list(data[[name]]), measured)
  data[nested] <- 1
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
  columns <- lapply(frame, function(x) {
    class(x) <- setdiff(oldClass(x), "AsIs")
    if (is.matrix(x) && ncol(x) == 1L) as.vector(x) else x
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

# New data, with the columns that the formula's functions make. An optimum has them already.
with_derived <- function(newdata, read) {
  if (is.null(newdata) || !is.list(newdata)) return(newdata)
  for (name in setdiff(names(read$predvars), names(newdata))) {
    expression <- read$predvars[[name]]
    if (any(all.vars(expression) %in% names(newdata))) {
      made <- eval(expression, newdata, read$env)
      newdata[[name]] <- if (inherits(made, times)) made else as.vector(made)
    }
  }
  for (name in intersect(names(read$predvars), names(newdata))) {
    newdata[[name]] <- as_fitted(newdata[[name]], read$types[[name]], read$settings[[name]])
  }
  newdata
}

# Columns that hold lists or matrices are no settings, and need not stop a prediction.
plain_columns <- function(x) {
  if (!is.data.frame(x)) return(x)
  x <- as.data.frame(x)
  x[vapply(x, function(column) NCOL(column) == 1L && !is_plain_list(column), TRUE)]
}
