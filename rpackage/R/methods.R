#' Methods for fits and surfaces
#'
#' Coefficients are on the coded scale, where each factor runs from -1 to 1. Settings are in natural
#' units, and predictions leave out block terms.
#'
#' @param object,x From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param parm Terms, by name or position. By default all.
#' @param level,conf.level The confidence level.
#' @param method `"ols"`, which ignores that the factors were selected, or `"posterior"`, which
#'   allows for it. By default `"posterior"` for a Bayesian fit, and otherwise `"ols"`.
#' @param newdata A data frame of settings. By default the runs.
#' @param interval `"confidence"` for the mean, or `"prediction"` for one new run.
#' @param conf.int Add intervals?
#' @param ... Not used, except that `summary()` of an `"s3"` fit takes `posterior = FALSE` to leave
#'   out those intervals.
#' @return As for [lm()], and for the tidiers as in broom.
#' @examples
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
coef.s3_surface <- function(object, ...) bridge("member", object, "params")

#' @rdname s3_methods
#' @export
vcov.s3_surface <- function(object, ...) as.matrix(bridge("member", object, "cov_params"))

#' @rdname s3_methods
#' @export
confint.s3_surface <- function(object, parm, level = 0.95, method = NULL, ...) {
  ends <- as.matrix(bridge("member", object, "conf_int", alpha = alpha_of(level), method = method))
  colnames(ends) <- paste(format(50 + c(-50, 50) * level, trim = TRUE, digits = 3), "%")
  if (missing(parm)) ends else ends[parm, , drop = FALSE]
}

#' @rdname s3_methods
#' @export
residuals.s3_surface <- function(object, ...) bridge("member", object, "resid")

#' @rdname s3_methods
#' @export
fitted.s3_surface <- function(object, ...) bridge("member", object, "fittedvalues")

#' @rdname s3_methods
#' @export
nobs.s3_surface <- function(object, ...) object$nobs

#' @rdname s3_methods
#' @export
df.residual.s3_surface <- function(object, ...) bridge("member", object, "df_resid")

#' @rdname s3_methods
#' @export
sigma.s3_surface <- function(object, ...) sqrt(bridge("member", object, "scale"))

#' @rdname s3_methods
#' @export
predict.s3_surface <- function(object, newdata = NULL,
                               interval = c("none", "confidence", "prediction"), level = 0.95,
                               ...) {
  interval <- match.arg(interval)
  table <- bridge("prediction", object, newdata, alpha_of(level))
  rows <- rownames(newdata)
  if (interval == "none") return(stats::setNames(table$mean, rows))
  ends <- paste0(if (interval == "confidence") "mean" else "obs", c("_ci_lower", "_ci_upper"))
  matrix(unlist(table[c("mean", ends)]), ncol = 3L, dimnames = list(rows, c("fit", "lwr", "upr")))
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
  columns <- c(estimate = "params", std.error = "bse", statistic = "tvalues", p.value = "pvalues")
  found <- bridge("members", x, as_items(columns))
  table <- data.frame(term = names(found$params), lapply(found, unname))
  names(table)[-1L] <- names(columns)[match(names(found), columns)]
  if (conf.int) {
    table[c("conf.low", "conf.high")] <- unname(confint(x, level = conf.level, method = method))
  }
  table
}

#' @rdname s3_methods
#' @export
glance.s3_surface <- function(x, ...) {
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
  if (!is.null(newdata)) {
    newdata[[".fitted"]] <- unname(predict(x, newdata))
    return(newdata)
  }
  found <- bridge("members", x, list("fittedvalues", "resid"))
  at <- as.integer(names(found$resid))
  rows <- if (inherits(x, "s3_fit")) {
    x$runs[match(at, x$runs$run), ]
  } else {
    recipe_of(x)$arguments$data[at + 1L, , drop = FALSE]
  }
  rows[c(".fitted", ".resid")] <- lapply(found, unname)
  rows
}
