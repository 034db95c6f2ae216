# Calling Python, and turning its reply into a value or a classed condition.

abort <- function(message, class) {
  stop(errorCondition(message, class = c(class, "s3_error")))
}

refuse <- function(...) abort(paste0(...), "s3_input_error")

caution <- function(...) warning(warningCondition(paste0(...), class = "s3_warning"))

# For a method's dots, which would otherwise swallow a misspelt argument.
unused <- function(...) {
  if (!...length()) return()
  given <- names(substitute(list(...)))[-1L] %||% ""
  caution("Not used here: ", toString(ifelse(nzchar(given), given, "an unnamed argument")), ".")
}

# Named arguments that are NULL are left out, so that Python's defaults apply.
bridge <- function(.command, ..., .calls = new.env()) {
  arguments <- list(...)
  named <- if (is.null(names(arguments))) logical(length(arguments)) else nzchar(names(arguments))
  options <- arguments[named & !vapply(arguments, is.null, TRUE)]
  positional <- encode_list(arguments[!named], .calls)
  options <- encode_bare(options, .calls)
  if (isTRUE(.calls$used) && !identical(as.numeric(arguments[["n_jobs"]] %||% 1), 1)) {
    refuse("An R function cannot run in another process. Use n_jobs = 1.")
  }
  reply <- entry_point()(.command, positional, options)
  unwrap(reply, .calls)
}

unwrap <- function(reply, calls) {
  for (condition in calls$warnings) warning(condition)
  if (!is.null(calls$failure)) {
    if (inherits(calls$failure, "error")) stop(calls$failure)
    signalCondition(calls$failure)
    invokeRestart("abort")
  }
  for (text in if (!is.null(reply[["warnings"]])) decode(reply[["warnings"]])) caution(text)
  if (!is.null(reply[["error"]])) {
    error <- decode(reply[["error"]])
    abort(error$message, error$class)
  }
  decode(reply[["value"]])
}

# An R function for Python to call. Conditions must not unwind Python's stack, so they wait in
# `calls` until it has returned.
callback <- function(f, calls) {
  force(f)
  calls$used <- TRUE
  failed <- function(condition) {
    calls$failure <- condition
    list(type = "failed")
  }
  postpone <- function(condition) {
    calls$warnings <- unique(c(calls$warnings, list(condition)))
    invokeRestart("muffleWarning")
  }
  function(arguments) {
    arguments <- decode(arguments)
    tryCatch(
      withCallingHandlers(
        encode(as_answer(do.call(f, arguments), arguments[[1L]])), warning = postpone
      ),
      error = failed, interrupt = failed
    )
  }
}

# R objects hold recipes for their Python twins, since a handle would not survive saveRDS().
recipe <- function(.maker, ...) {
  structure(list(maker = .maker, arguments = compact(list(...))), class = "s3_recipe")
}

compact <- function(x) Filter(Negate(is.null), x)

classed <- function(x, class) structure(x, class = c(class, class(x)))

recipe_of <- function(x) {
  if (inherits(x, "s3_recipe")) return(x)
  response <- attr(x, "s3_focus", exact = TRUE)
  if (!is.null(response)) {
    return(recipe("focus", results = structure(x, s3_focus = NULL), response = response))
  }
  if (inherits(x, "s3_fit")) return(recipe("fit", state = x$state))
  if (inherits(x, "s3_study")) {
    return(recipe("study", state = x$saved$state, path = x$path, scorer = x$scorer))
  }
  attr(x, "s3_recipe", exact = TRUE)
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x

seed_from_r <- function(seed) seed %||% sample.int(.Machine$integer.max, 1L)

# Rounded, so that a level of 0.95 is exactly Python's alpha of 0.05.
alpha_of <- function(level) {
  if (!is.numeric(level) || !isTRUE(level > 0 & level < 1)) {
    refuse("The level must be a number strictly between 0 and 1; got ", deparse1(level), ".")
  }
  signif(1 - level, 12L)
}

is_path <- function(x) is.character(x) && length(x) == 1L

# Python does not expand "~".
as_path <- function(x) if (is_path(x)) path.expand(x) else x

# Python's None for an end that is NA.
as_ends <- function(x) if (length(x)) lapply(unname(x), function(end) if (!anyNA(end)) end)

# A vector that stays a list in Python even with one element.
as_items <- function(x) if (!is.null(x)) as.list(unname(x))

check_class <- function(x, class, argument) {
  if (!inherits(x, class)) {
    made_by <- paste0(class, "()", collapse = " or ")
    refuse("`", argument, "` must come from ", made_by, ".")
  }
  x
}
