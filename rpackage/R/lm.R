#' The least-squares fit as a real lm
#'
#' `as_lm()` refits the chosen terms with [lm()], on your own columns in natural units, so that
#' [anova()], [AIC()], emmeans and car work. Blocks, rounds and batches are factors in it. Its tests
#' ignore that the terms were selected. For a Bayesian fit it is least squares on the terms of
#' `coef()`, which is not the posterior.
#'
#' For a surface or a screen, `formula()` and `model.frame()` describe what was asked for, and
#' `update()` asks again with changes. For a fit they describe its `lm`.
#'
#' @param fit,x,object,formula From [s3_fit()], [s3_results()] or [s3_surface()]. All but `as_lm()`
#'   and `logLik()` also take a screen.
#' @param response One of several responses, by name.
#' @param formula. Changes to the formula, as for [update.formula()].
#' @param ... For `update()`, arguments to change.
#' @param evaluate Fit the new call, or return it?
#' @return `as_lm()` gives an `lm`. The others are as for an `lm`.
#' @examplesIf s3_available()
#' fit <- s3_surface(mpg ~ wt + hp, mtcars)
#' anova(as_lm(fit))
#' AIC(fit, update(fit, . ~ . - hp))
#' @importFrom stats formula logLik model.frame update
#' @export
as_lm <- function(fit, response = NULL) {
  fit <- focused(up_to_date(check_fit(fit)), response)
  shape <- bridge("fits.linear_model", fit)
  parts <- if (inherits(fit, "s3_fit")) parts_of_fit(fit, shape) else parts_of_surface(fit, shape)
  logged <- intersect(shape$logged, names(parts$factors))
  parts$factors[logged] <- lapply(parts$factors[logged], function(x) call("log", x))
  varied <- Filter(function(name) length(unique(parts$data[[name]])) > 1L, parts$blocks)
  parts$data[varied] <- lapply(parts$data[varied], factor)
  # Blocks come first, so that an effect which they hide is the one left out.
  terms <- c(parts$factors, sapply(varied, as.name, simplify = FALSE))
  right <- right_side(terms, c(as.list(varied), shape$terms), shape$intercept)
  # The call holds its data, so that update(), step() and emmeans find it from anywhere.
  store <- list2env(list(data = parts$data), parent = emptyenv())
  formula <- new_formula(parts$response, right, parts$env)
  eval(bquote(stats::lm(.(formula), data = .(store)$data)))
}

parts_of_surface <- function(fit, shape) {
  data <- fit$data
  # A column of numbers may have been declared to be levels.
  numbered <- Filter(function(name) is.numeric(data[[name]]), shape$categorical)
  numbered <- numbered[vapply(fit$read$factors[numbered], is.name, TRUE)]
  data[numbered] <- lapply(data[numbered], factor)
  list(
    response = fit$read$responses[[fit$response]], factors = fit$read$factors, data = data,
    blocks = as.character(fit$groups$block), env = fit$read$env
  )
}

parts_of_fit <- function(fit, shape) {
  data <- fit$runs[match(shape$runs, fit$runs$run), ]
  rownames(data) <- data$run
  numbered <- Filter(function(name) is.numeric(data[[name]]), shape$categorical)
  data[numbered] <- lapply(data[numbered], factor)
  batch <- intersect(shape$batch$name, names(data))
  data[batch] <- list(shape$batch$labels)
  list(
    response = as.name(fit$response), data = data, blocks = c("round", batch), env = globalenv(),
    factors = sapply(unique(unlist(shape$terms)), as.name, simplify = FALSE)
  )
}

#' @rdname as_lm
#' @export
logLik.s3_surface <- function(object, ...) {
  if (identical(object[["method"]], "bayes")) {
    abort("A Bayesian fit has no single likelihood. See as_lm().", "s3_study_error")
  }
  logLik(as_lm(object), ...)
}

# A surface or a screen that knows its formula.
with_formula <- function(x) {
  x <- up_to_date(x)
  if (is.null(x[["read"]])) {
    abort("This result was not made from a formula and a data frame.", "s3_study_error")
  }
  x
}

#' @rdname as_lm
#' @export
formula.s3_surface <- function(x, ...) {
  if (inherits(x, "s3_fit")) return(formula(as_lm(x)))
  x <- with_formula(x)
  if ("." %in% all.vars(x$formula)) spelled_out(x$read, x$formula[[2L]]) else x$formula
}

#' @rdname as_lm
#' @export
model.frame.s3_surface <- function(formula, ...) {
  unused(...)
  if (inherits(formula, "s3_fit")) model.frame(as_lm(formula)) else with_formula(formula)$model
}

#' @rdname as_lm
#' @export
update.s3_surface <- function(object, formula., ..., # nolint: object_name_linter.
                              evaluate = TRUE) {
  object <- with_formula(object)
  call <- object$call
  if (!missing(formula.)) call$formula <- updated_formula(object, stats::as.formula(formula.))
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (length(changes) > sum(nzchar(names(changes)))) refuse("Name each argument to change.")
  call <- as.call(replace(as.list(call), names(changes), changes))
  if (evaluate) eval(call, parent.frame()) else call
}

updated_formula <- function(object, changes) {
  read <- object$read
  right <- changes[[length(changes)]]
  explicit <- !only_lists(right) && inherits(object, "s3_surface")
  numeric <- Filter(function(name) is.numeric(object$model[[name]]), names(read$factors))
  old <- spelled_out(read, object$formula[[2L]], explicit, numeric)
  changes[[length(changes)]] <- written_out(right, read$env)
  new <- stats::update.formula(old, changes)
  # With its last product gone, it must not be taken for a list of factors.
  exact <- explicit || !read$plain && "." %in% all.vars(right)
  if (exact && only_lists(new[[3L]])) {
    new[[3L]] <- as.call(c(quote(FO), unname(read_formula(new)$factors)))
  }
  new
}

#' @export
formula.s3_screen <- formula.s3_surface

#' @export
model.frame.s3_screen <- model.frame.s3_surface

#' @export
update.s3_screen <- update.s3_surface
