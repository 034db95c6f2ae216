#' Methods for fits and surfaces
#'
#' Coefficients are on the coded scale, where each factor runs from -1 to 1. Settings are in natural
#' units, and predictions are for the average block. With several responses, `coef()`, `fitted()`,
#' `residuals()` and `predict()` give a column each, and the tidiers stack them; for the rest,
#' choose one with `fit[["name"]]`.
#'
#' @param object,x From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param parm Terms, by name or position. By default all.
#' @param level,conf.level The confidence level.
#' @param method `"ols"`, which ignores that the factors were selected, or `"posterior"`, which
#'   allows for it. By default `"posterior"` for a Bayesian fit, and otherwise `"ols"`. In `tidy()`
#'   it applies to the whole row.
#' @param newdata A data frame of settings. By default the runs.
#' @param interval `"confidence"` for the mean, or `"prediction"` for one new run.
#' @param se.fit Return a list with the standard errors too?
#' @param conf.int Add intervals?
#' @param ... Not used, with a warning, except that `summary()` of an `"s3"` fit takes
#'   `posterior = FALSE` to leave out those intervals.
#' @return As for [lm()], and for the tidiers as in broom.
#' @examplesIf s3_available()
#' fit <- s3_fit(30, s3_draw(s3_problem("case1", p = 30), seed = 1), seed = 1)
#' confint(fit, method = "posterior")
#' predict(fit, fit$optimum, interval = "prediction")
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' head(augment(fit)[c("run", "y", ".fitted", ".resid")])
#' @name s3_methods
#' @importFrom stats coef confint df.residual fitted nobs predict residuals sigma vcov
NULL

#' @rdname s3_methods
#' @export
summary.s3_surface <- function(object, level = 0.95, ...) {
  new_summary(bridge("member", object, "summary", alpha = alpha_of(level), ...))
}

#' @export
print.s3_surface <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

#' @rdname s3_methods
#' @export
coef.s3_surface <- function(object, ...) {
  unused(...)
  side_by_side(each_response(object, function(one) bridge("member", one, "params")), 0)
}

#' @rdname s3_methods
#' @export
vcov.s3_surface <- function(object, ...) {
  unused(...)
  as.matrix(bridge("member", object, "cov_params"))
}

#' @rdname s3_methods
#' @export
confint.s3_surface <- function(object, parm, level = 0.95, method = NULL, ...) {
  unused(...)
  ends <- as.matrix(bridge("member", object, "conf_int", alpha = alpha_of(level), method = method))
  colnames(ends) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}

# A value for each run, named by its number in a fit and by its row in a surface's data.
by_run <- function(x, member) {
  x <- up_to_date(x)
  rows <- rownames(x[["model"]]) %||% as.character(x$runs$run)
  columns <- each_response(x, function(one) {
    values <- bridge("member", one, member)
    measured <- rownames(one[["model"]])[!is.na(one[["model"]][[one$response]])]
    if (length(measured) == length(values)) names(values) <- measured
    values
  })
  side_by_side(columns, rows = rows)
}

#' @rdname s3_methods
#' @export
residuals.s3_surface <- function(object, ...) {
  unused(...)
  stats::naresid(object[["na.action"]], by_run(object, "resid"))
}

#' @rdname s3_methods
#' @export
fitted.s3_surface <- function(object, ...) {
  unused(...)
  stats::napredict(object[["na.action"]], by_run(object, "fittedvalues"))
}

#' @rdname s3_methods
#' @export
nobs.s3_surface <- function(object, ...) object$nobs

#' @rdname s3_methods
#' @export
df.residual.s3_surface <- function(object, ...) bridge("member", object, "df_resid")

#' @rdname s3_methods
#' @export
sigma.s3_surface <- function(object, ...) {
  scales <- unlist(each_response(object, function(one) bridge("member", one, "scale")))
  sqrt(if (several(object)) scales else unname(scales))
}

#' @rdname s3_methods
#' @export
predict.s3_surface <- function(object, newdata = NULL,
                               interval = c("none", "confidence", "prediction"), level = 0.95,
                               ..., se.fit = FALSE) { # nolint: object_name_linter.
  unused(...)
  object <- up_to_date(object)
  interval <- match.arg(interval)
  if (several(object) && interval == "none" && !se.fit) return(predict_each(object, newdata))
  settings <- with_derived(newdata, object[["read"]])
  table <- bridge("fits.prediction", object, plain_columns(settings), alpha_of(level))
  rows <- if (is.null(newdata)) names(by_run(object, "resid")) else rownames(newdata)
  padded <- function(x) stats::napredict(if (is.null(newdata)) object[["na.action"]], x)
  fit <- stats::setNames(table$mean, rows)
  if (interval != "none") {
    ends <- paste0(if (interval == "confidence") "mean" else "obs", c("_ci_lower", "_ci_upper"))
    fit <- cbind(fit, lwr = table[[ends[1L]]], upr = table[[ends[2L]]])
  }
  if (!se.fit) return(padded(fit))
  list(
    fit = padded(fit), se.fit = padded(stats::setNames(table$mean_se, rows)),
    df = df.residual(object), residual.scale = sigma(object)
  )
}

predict_each <- function(object, newdata) {
  if (is.null(newdata)) {
    return(side_by_side(each_response(object, predict), rows = rownames(object[["model"]])))
  }
  do.call(cbind, each_response(object, predict, newdata))
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' @rdname s3_methods
#' @export
tidy.s3_surface <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                            method = NULL, ...) {
  unused(...)
  if (several(x)) return(stacked(each_response(x, tidy, conf.int, conf.level, method)))
  table <- bridge("fits.coefficients", x, alpha_of(conf.level), method)
  if (conf.int) table else table[!startsWith(names(table), "conf.")]
}

#' @rdname s3_methods
#' @export
glance.s3_surface <- function(x, ...) {
  unused(...)
  if (several(x)) return(stacked(each_response(x, glance)))
  wanted <- c("rsquared", "scale", "df_resid", "looks_like_noise", "expected_false")
  found <- bridge("members", x, as_items(wanted))
  fit <- list(r.squared = found$rsquared, sigma = sqrt(found$scale), df.residual = found$df_resid)
  screening <- if (inherits(x, "s3_fit")) {
    c(list(n_selected = length(x$selected)), x[c("n_stage1", "n_stage2")], found[-(1:3)])
  }
  data.frame(c(fit, nobs = x$nobs, screening))
}

#' @rdname s3_methods
#' @export
augment.s3_surface <- function(x, newdata = NULL, ...) {
  unused(...)
  x <- up_to_date(x)
  with_columns <- function(table, name, values) {
    names <- if (several(x)) paste0(name, "_", x$response) else name
    for (j in seq_along(names)) table[[names[j]]] <- unname(as.matrix(values)[, j])
    table
  }
  if (!is.null(newdata)) return(with_columns(newdata, ".fitted", predict(x, newdata)))
  fitted <- by_run(x, "fittedvalues")
  at <- rownames(as.matrix(fitted))
  rows <- if (inherits(x, "s3_fit")) x$runs[match(at, x$runs$run), ] else x$data[at, , drop = FALSE]
  with_columns(with_columns(rows, ".fitted", fitted), ".resid", by_run(x, "resid"))
}
