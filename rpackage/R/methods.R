#' Methods for fits and surfaces
#'
#' Coefficients are on the coded scale, where each factor runs from -1 to 1. Settings are in natural
#' units. With several responses, `coef()`, `fitted()`, `residuals()` and `predict()` give a column
#' each, and the tidiers stack them; for the rest, choose one with `fit[["name"]]`. [as_lm()] lists
#' the further methods of least-squares fits.
#'
#' Least squares predicts for a row's block or batch where `newdata` has that column, and otherwise
#' for the average one. A Bayesian fit predicts for a new batch, and gives a probability for a
#' binary response and a mean for a count. A row that lacks a modelled factor gives `NA`.
#'
#' @param object,x From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param parm Terms, by name or position. By default all. The intercept may be `"(Intercept)"`.
#' @param level,conf.level The confidence level.
#' @param method `"ols"`, which ignores that the factors were selected, or `"posterior"`, which
#'   allows for it. By default `"posterior"` for a Bayesian fit, and otherwise `"ols"`. In `tidy()`
#'   it applies to the whole row.
#' @param newdata A data frame of settings. By default the runs.
#' @param interval `"confidence"` for the mean, or `"prediction"` for one new run.
#' @param se.fit Return a list with the standard errors too?
#' @param type For `residuals()`, `"pearson"` or `"deviance"` multiplies by the root of any weights.
#' @param weights The weights of the new runs, for a prediction interval. By default 1, or without
#'   `newdata` the runs' own.
#' @param conf.int Add intervals?
#' @param ... Not used, with a warning, except that `summary()` of an `"s3"` fit takes
#'   `posterior = FALSE` to leave out those intervals.
#' @return As for [lm()], and for the tidiers as in broom. `summary()` prints the answer, and has
#'   the fields of [summary.lm()], such as `r.squared`. For whole plots, `glance()` has
#'   `whole_plot_sd`.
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
  object <- up_to_date(object)
  new_summary(c(written_summary(object, level, ...), lm_fields(object), call = object[["call"]]))
}

written_summary <- function(x, level = 0.95, ...) {
  bridge("fits.summary", x, as.list(time_notes(x)), alpha = alpha_of(level), ...)
}

#' @export
print.s3_surface <- function(x, ...) {
  print(new_summary(written_summary(x)))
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
  if (missing(parm)) return(ends)
  if (!is.character(parm)) return(ends[parm, , drop = FALSE])
  terms <- replace(parm, parm == "(Intercept)", "Intercept")
  terms <- ifelse(terms %in% rownames(ends), terms, sub("^I[(](.*\\^2)[)]$", "\\1", terms))
  unknown <- setdiff(terms, rownames(ends))
  if (length(unknown)) {
    refuse("The model has no term ", unknown[1L], ". It has ", toString(rownames(ends), 200L), ".")
  }
  `rownames<-`(ends[terms, , drop = FALSE], parm)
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
residuals.s3_surface <- function(object, type = "response", ...) {
  unused(...)
  type <- one_of(type, c("response", "working", "pearson", "deviance"), "type")
  scaled <- type %in% c("pearson", "deviance")
  if (scaled && is_bayesian(object)) unfit("A Bayesian fit has only residuals of the response.")
  values <- by_run(object, "resid")
  if (scaled) values <- values * sqrt(run_weights(object))
  stats::naresid(object[["na.action"]], values)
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
                               ..., se.fit = FALSE, # nolint: object_name_linter.
                               weights = NULL) {
  if (!identical(list(...), list(type = "response"))) unused(...)
  object <- up_to_date(object)
  interval <- match.arg(interval)
  if (several(object) && interval == "none" && !se.fit) return(predict_each(object, newdata))
  settings <- with_derived(newdata, object[["read"]])
  warn_of_old_blocks(object, newdata)
  table <- bridge("fits.prediction", object, plain_columns(settings), alpha_of(level))
  if (interval == "prediction") table <- for_weights(table, object, newdata, weights, level)
  as_prediction(table, object, newdata, interval, se.fit)
}

as_prediction <- function(table, object, newdata, interval, with_errors) {
  rows <- if (is.null(newdata)) names(by_run(object, "resid")) else rownames(newdata)
  padded <- function(x) stats::napredict(if (is.null(newdata)) object[["na.action"]], x)
  fit <- stats::setNames(table$mean, rows)
  if (interval != "none") {
    ends <- paste0(if (interval == "confidence") "mean" else "obs", c("_ci_lower", "_ci_upper"))
    fit <- cbind(fit, lwr = table[[ends[1L]]], upr = table[[ends[2L]]])
  }
  if (!with_errors) return(padded(fit))
  list(
    fit = padded(fit), se.fit = padded(stats::setNames(table$mean_se, rows)),
    df = df.residual(object), residual.scale = sigma(object)
  )
}

# Python's interval is for a new run of the weight 1.
for_weights <- function(table, fit, newdata, weights, level) {
  if (inherits(weights, "formula")) weights <- eval(weights[[2L]], newdata, environment(weights))
  weights <- weights %||% if (is.null(newdata)) run_weights(fit) else 1
  if (identical(weights, 1)) return(table)
  plain_lm(fit, "variance for a weight")
  if (!is.numeric(weights) || !length(weights) %in% c(1L, nrow(table))) {
    refuse("`weights` must be one number, or one for each row.")
  }
  spread <- sqrt(table$mean_se^2 + sigma(fit)^2 / weights)
  reach <- stats::qt((1 + level) / 2, df.residual(fit)) * spread
  replace(table, c("obs_ci_lower", "obs_ci_upper"), list(table$mean - reach, table$mean + reach))
}

warn_of_old_blocks <- function(fit, newdata) {
  old <- identical(attr(fit, "s3_recipe", exact = TRUE)$maker, "surface")
  if (old && any(fit$groups$block %in% names(newdata))) {
    caution(
      "This surface was saved by an earlier version, whose predictions ignore the column ",
      fit$groups$block, ". Fit it again to predict for each block."
    )
  }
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
  found <- bridge("linear.statistics", x)
  if (!is.null(found$whole_plot_sd) && requireNamespace("lme4", quietly = TRUE)) {
    reml <- suppressMessages(logLik(x))
    found[c("logLik", "AIC", "BIC")] <- c(reml, stats::AIC(reml), stats::BIC(reml))
  }
  screening <- if (inherits(x, "s3_fit")) {
    evidence <- bridge("members", x, list("looks_like_noise", "expected_false"))
    c(list(n_selected = length(x$selected)), x[c("n_stage1", "n_stage2")], evidence)
  }
  data.frame(c(found[1:3], nobs = x$nobs, screening, found[-(1:3)]))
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
