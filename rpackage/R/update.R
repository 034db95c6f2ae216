#' A fit's formula, and fitting it again
#'
#' `formula()` has the terms that the selection kept. A formula that only listed factors stays such
#' a list, and `formula(as_lm(fit))` then spells out its products and squares. `update()` starts
#' from all the terms that were asked for, and selects again. For a fit from a study, `formula()`
#' and `model.frame()` describe its [as_lm()].
#'
#' @param x,object,formula From [s3_surface()], [s3_screen()], [s3_analyse()] or [s3_fit()].
#' @param formula. Changes to the formula, as for [update.formula()].
#' @param ... For `update()`, arguments to change.
#' @param evaluate Fit the new call, or return it?
#' @return As for an `lm`.
#' @examplesIf s3_available()
#' fit <- s3_surface(mpg ~ wt * hp + I(hp^2), mtcars, select = "bic")
#' formula(fit)
#' formula(update(fit, select = NULL))
#' @importFrom stats formula model.frame update
#' @export
formula.s3_surface <- function(x, ...) {
  if (inherits(x, "s3_fit") && is.null(x[["read"]])) return(linear_parts(x)$formula)
  x <- with_formula(x)
  read <- if (inherits(x, c("s3_fit", "s3_screen"))) x$read else as_selected(x)
  left <- if (several(x) || length(read$responses) == 1L) x$formula[[2L]]
  whole <- identical(read, x$read) && !"." %in% all.vars(x$formula) && !is.null(left)
  if (whole) x$formula else spelled_out(read, left %||% read$responses[[x$response]])
}

# The formula as it was read, less the terms that no response's model has.
as_selected <- function(x) {
  shapes <- each_response(x, function(one) bridge("linear.shape", one))
  kept <- do.call(c, unname(lapply(shapes, `[[`, "terms")))
  is_kept <- function(term) any(vapply(kept, function(own) identical(sort(own), sort(term)), TRUE))
  read <- x$read
  read$factors <- read$factors[names(read$factors) %in% unlist(kept)]
  read$pairs <- Filter(is_kept, read$pairs)
  read
}

# A surface or a screen that knows its formula.
with_formula <- function(x) {
  x <- up_to_date(x)
  if (is.null(x[["read"]])) unfit("This result was not made from a formula and a data frame.")
  x
}

#' @rdname formula.s3_surface
#' @export
model.frame.s3_surface <- function(formula, ...) {
  unused(...)
  if (!inherits(formula, "s3_fit")) return(with_formula(formula)$model)
  parts <- linear_parts(formula)
  model.frame(parts$formula, parts$data)
}

#' @rdname formula.s3_surface
#' @export
update.s3_surface <- function(object, formula., ..., # nolint: object_name_linter.
                              evaluate = TRUE) {
  object <- with_formula(object)
  call <- object$call
  if (!missing(formula.)) {
    argument <- if (inherits(object, "s3_fit")) "x" else "formula"
    call[[argument]] <- updated_formula(object, stats::as.formula(formula.))
  }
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
