# What is typed after lm(). The refitted model answers, so the answers are R's own.

is_bayesian <- function(x) identical(x[["method"]], "bayes")

# `what` names the question, for a fit that cannot answer it.
classical <- function(x, what) {
  if (!inherits(x, "s3_surface")) return(x)
  if (is_bayesian(x)) {
    unfit(
      "A Bayesian fit averages over many models, so it has no single ", what, ". See its ",
      "`inclusion`, or as_lm() for least squares on its terms."
    )
  }
  if (is.null(bridge("linear.shape", x)$whole_plots)) as_lm(x) else as_lmer(x)
}

# One answer, or a list of them by response.
by_response <- function(x, f, ...) if (several(x)) each_response(x, f, ...) else f(x, ...)

#' @rdname as_lm
#' @importFrom stats anova
#' @export
anova.s3_surface <- function(object, ...) {
  further <- list(...)
  if (any(vapply(further, inherits, TRUE, c("s3_surface", "lm", "merMod")))) {
    return(compare_models(lapply(c(list(object), further), classical, "analysis of variance")))
  }
  by_response(object, function(one) {
    model <- classical(one, "analysis of variance")
    # Sequential, as for lm(). lmerTest's own default tests each effect where the others are zero.
    sequential <- inherits(model, "lmerModLmerTest") && is.null(further$type)
    if (sequential) anova(model, ..., type = 1) else anova(model, ...)
  })
}

# lme4 labels the models with their expressions, so they need names.
compare_models <- function(arguments) {
  models <- vapply(arguments, inherits, TRUE, c("lm", "merMod"))
  named <- stats::setNames(arguments[models], paste0("model", seq_len(sum(models))))
  # Each call holds its own copy of the data, and lme4 asks for one.
  mixed <- Filter(isS4, named)
  for (name in names(mixed)) {
    same <- identical(rownames(mixed[[name]]@frame), rownames(mixed[[1L]]@frame))
    if (same) named[[name]]@call$data <- mixed[[1L]]@call$data
  }
  eval(as.call(c(quote(anova), lapply(names(named), as.name), arguments[!models])), named)
}

#' @rdname as_lm
#' @importFrom stats logLik
#' @export
logLik.s3_surface <- function(object, ...) logLik(classical(object, "likelihood"), ...)

#' @importFrom stats deviance
#' @export
deviance.s3_surface <- function(object, ...) {
  unlist(by_response(object, function(one) {
    model <- classical(one, "deviance")
    if (inherits(model, "lm")) deviance(model) else -2 * c(logLik(model))
  }))
}

#' @importFrom stats drop1
#' @export
drop1.s3_surface <- function(object, ...) drop1(classical(object, "table of terms"), ...)

#' @importFrom stats add1
#' @export
add1.s3_surface <- function(object, ...) stats::add1(classical(object, "table of terms"), ...)

#' @importFrom stats extractAIC
#' @export
extractAIC.s3_surface <- function(fit, ...) {
  unfit("This fit chooses its own terms. For a stepwise search, use step(as_lm(fit)).")
}

#' @importFrom stats model.matrix
#' @export
model.matrix.s3_surface <- function(object, ...) {
  unused(...)
  columns <- as.matrix(bridge("linear.model_matrix", object))
  rownames(columns) <- names(by_run(object, "resid"))
  columns
}

#' @importFrom stats terms
#' @export
terms.s3_surface <- function(x, ...) terms(linear_parts(x)$formula, ...)

#' @importFrom stats weights
#' @export
weights.s3_surface <- function(object, ...) {
  if (!is.null(object[["weights"]])) stats::napredict(object[["na.action"]], run_weights(object))
}

#' @importFrom stats case.names
#' @export
case.names.s3_surface <- function(object, ...) rownames(as.matrix(residuals(object)))

#' @importFrom stats variable.names
#' @export
variable.names.s3_surface <- function(object, ...) rownames(as.matrix(coef(object)))

# A value for each run, which na.exclude pads.
for_runs <- function(x, measure, what, ...) {
  stats::naresid(x[["na.action"]], measure(classical(x, what), ...))
}

#' @importFrom stats hatvalues
#' @export
hatvalues.s3_surface <- function(model, ...) for_runs(model, hatvalues, "leverage", ...)

#' @importFrom stats cooks.distance
#' @export
cooks.distance.s3_surface <- function(model, ...) for_runs(model, cooks.distance, "influence", ...)

#' @importFrom stats rstudent
#' @export
rstudent.s3_surface <- function(model, ...) for_runs(model, rstudent, "scale of residuals", ...)

# lme4 has no method for these.
plain_lm <- function(x, what) as_lm(if (is_bayesian(x)) classical(x, what) else x)

#' @importFrom stats rstandard
#' @export
rstandard.s3_surface <- function(model, ...) {
  stats::naresid(model[["na.action"]], rstandard(plain_lm(model, "scale of residuals"), ...))
}

#' @importFrom stats dfbetas
#' @export
dfbetas.s3_surface <- function(model, ...) dfbetas(plain_lm(model, "influence"), ...)

#' @importFrom stats dfbeta
#' @export
dfbeta.s3_surface <- function(model, ...) dfbeta(plain_lm(model, "influence"), ...)

#' @importFrom stats alias
#' @export
alias.s3_surface <- function(object, ...) alias(plain_lm(object, "table of aliases"), ...)

#' @importFrom stats effects
#' @export
effects.s3_surface <- function(object, ...) effects(plain_lm(object, "decomposition"), ...)

#' @importFrom stats dummy.coef
#' @export
dummy.coef.s3_surface <- function(object, ...) dummy.coef(plain_lm(object, "set of terms"), ...)

#' @export
kappa.s3_surface <- function(z, ...) kappa(plain_lm(z, "decomposition"), ...)

#' @export
qr.s3_surface <- function(x, ...) qr(model.matrix(x), ...)

#' @export
labels.s3_surface <- function(object, ...) labels(terms(object))

#' @importFrom stats influence
#' @export
influence.s3_surface <- function(model, ...) influence(classical(model, "influence"), ...)

#' @importFrom stats simulate
#' @export
simulate.s3_surface <- function(object, nsim = 1, seed = NULL, ...) {
  simulate(classical(object, "model to draw from"), nsim, seed, ...)
}

# nolint start: object_name_linter.
#' @exportS3Method car::Anova
Anova.s3_surface <- function(mod, ...) car::Anova(classical(mod, "analysis of variance"), ...)

#' @exportS3Method car::vif
vif.s3_surface <- function(mod, ...) car::vif(classical(mod, "inflation of variance"), ...)

#' @exportS3Method emmeans::recover_data
recover_data.s3_surface <- function(object, ...) {
  emmeans::recover_data(classical(object, "grid of means"), ...)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.s3_surface <- function(object, ...) {
  emmeans::emm_basis(classical(object, "grid of means"), ...)
}
# nolint end

# The fields of lm's summary. With several responses, each is a list or a vector by response.
lm_fields <- function(x) {
  if (several(x)) {
    analysed <- bridge("fits.factors", x)$analysed # One may have too few values.
    each <- sapply(analysed, function(name) lm_fields(focused(x, name)), simplify = FALSE)
    return(sapply(names(each[[1L]]), simplify = FALSE, function(field) {
      values <- lapply(each, `[[`, field)
      if (field %in% c("r.squared", "adj.r.squared", "sigma")) unlist(values) else values
    }))
  }
  found <- bridge("linear.statistics", x)
  table <- tidy(x)
  headings <- c(
    estimate = "Estimate", std.error = "Std. Error", df = "df", statistic = "t value",
    p.value = "Pr(>|t|)"
  )
  shown <- intersect(names(headings), names(table))
  coefficients <- as.matrix(table[shown])
  dimnames(coefficients) <- list(table$term, unname(headings[shown]))
  fitted <- coefficients[!is.na(table$estimate), , drop = FALSE]
  compact(list(
    coefficients = fitted, aliased = stats::setNames(is.na(table$estimate), table$term),
    residuals = sqrt(run_weights(x)) * by_run(x, "resid"), sigma = found[["sigma"]],
    df = c(nrow(fitted), found[["df.residual"]], nrow(table)), r.squared = found[["r.squared"]],
    adj.r.squared = found[["adj.r.squared"]],
    fstatistic = if (!is.null(found[["statistic"]])) {
      c(value = found[["statistic"]], numdf = found[["df"]], dendf = found[["df.residual"]])
    },
    cov.unscaled = if (!is_bayesian(x)) {
      vcov(x)[rownames(fitted), rownames(fitted), drop = FALSE] / found[["sigma"]]^2
    }
  ))
}

# Of the runs in which some response of the fit was measured.
run_weights <- function(x) {
  if (is.null(x[["weights"]])) 1 else x$weights[rowSums(!is.na(x$model[x$response])) > 0]
}
