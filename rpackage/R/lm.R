#' The least-squares fit as a real lm, or lmer
#'
#' `as_lm()` refits the chosen terms with [lm()], on your own columns in natural units. Blocks,
#' rounds and batches are factors in it. Its tests ignore that the terms were selected. For a
#' Bayesian fit it is least squares on the terms of `coef()`, which is not the posterior.
#' `as_lmer()` does the same for runs in whole plots, with a random shift for each. It uses lmerTest
#' if that is installed, and otherwise lme4.
#'
#' [anova()], [drop1()], [logLik()], [AIC()], [deviance()], [hatvalues()], [cooks.distance()],
#' [rstandard()], [rstudent()], [dfbetas()], [influence()], [simulate()], car's `Anova()` and
#' `vif()`, and emmeans also take a least-squares fit itself, and answer for this model.
#' [model.matrix()] has the coded columns that belong to `coef()`. Functions that are not generic,
#' such as [step()], [dffits()] and [termplot()], need `as_lm(fit)`.
#'
#' @param fit,object From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param response One of several responses, by name.
#' @param ... For `anova()`, more fits to compare. Otherwise passed on.
#' @return `as_lm()` gives an `lm`, and `as_lmer()` a mixed model. The others are as for those.
#' @examplesIf s3_available()
#' fit <- s3_surface(mpg ~ wt + hp, mtcars)
#' anova(fit)
#' coef(as_lm(fit))
#' AIC(fit, update(fit, . ~ . - hp))
#' @examplesIf s3_available() && requireNamespace("lme4", quietly = TRUE)
#' as_lmer(s3_surface(yield ~ N + P + K, npk, whole_plot = "block"))
#' @export
as_lm <- function(fit, response = NULL) {
  parts <- linear_parts(focused(check_fit(fit), response))
  if (!is.null(parts$plots)) {
    unfit("Runs in whole plots have two variances, which lm() cannot fit. Use as_lmer().")
  }
  refit(parts, quote(stats::lm), parts$formula)
}

#' @rdname as_lm
#' @export
as_lmer <- function(fit, response = NULL) {
  parts <- linear_parts(focused(check_fit(fit), response))
  if (is.null(parts$plots)) unfit("These runs are not in whole plots. Use as_lm().")
  package <- Find(function(name) requireNamespace(name, quietly = TRUE), c("lmerTest", "lme4"))
  if (is.null(package)) setup_error('This needs lme4. Run: install.packages("lmerTest")')
  formula <- parts$formula
  formula[[3L]] <- bquote(.(formula[[3L]]) + (1 | .(as.name(parts$plots))))
  refit(parts, call("::", as.name(package), quote(lmer)), formula)
}

unfit <- function(...) abort(paste0(...), "s3_study_error")

refit <- function(parts, fitter, formula) {
  if (!parts$exact) {
    unfit(
      "Least squares does not provide for passes, counts or limits. For a classical fit, give the ",
      "runs to glm() or survival::survreg()."
    )
  }
  # The call holds its data, so that update(), step() and emmeans find it from anywhere.
  store <- list2env(parts[c("data", "weights")], parent = emptyenv())
  call <- bquote(.(fitter)(.(formula), data = .(store)$data))
  if (!is.null(parts$weights)) call$weights <- bquote(.(store)$weights)
  eval(call)
}

# The formula and the data of one response's fit.
linear_parts <- function(fit) {
  fit <- up_to_date(fit)
  shape <- bridge("linear.shape", fit)
  parts <- if (inherits(fit, "s3_fit")) parts_of_fit(fit, shape) else parts_of_surface(fit, shape)
  logged <- intersect(shape$logged, names(parts$factors))
  parts$factors[logged] <- lapply(parts$factors[logged], function(x) call("log", x))
  varied <- Filter(function(name) length(unique(parts$data[[name]])) > 1L, parts$blocks)
  parts$data[varied] <- lapply(parts$data[varied], factor)
  # Blocks come first, so that an effect which they hide is the one left out.
  terms <- c(parts$factors, sapply(varied, as.name, simplify = FALSE))
  right <- right_side(terms, c(as.list(varied), shape$terms), shape$intercept)
  plots <- if (!is.null(shape$whole_plots)) parts$plots
  if (!is.null(plots)) parts$data <- with_plots(parts, shape$whole_plots)
  list(
    formula = new_formula(parts$response, right, parts$env), data = parts$data,
    weights = fit[["weights"]], plots = plots, exact = shape$exact
  )
}

# The user's own labels stay, unless they start again in each block.
with_plots <- function(parts, codes) {
  data <- parts$data[parts$measured, , drop = FALSE]
  if (length(unique(data[[parts$plots]])) != length(unique(codes))) data[[parts$plots]] <- codes
  data
}

parts_of_surface <- function(fit, shape) {
  data <- fit$data
  factors <- fit$read$factors
  # A column of numbers may have been declared to be levels, or have labels.
  for (name in Filter(function(name) is.name(factors[[name]]), names(factors))) {
    labelled <- inherits(data[[name]], "haven_labelled")
    if (name %in% shape$categorical && labelled) factors[[name]] <- call("factor", factors[[name]])
    if (name %in% shape$categorical && is.numeric(data[[name]]) && !labelled) {
      data[[name]] <- factor(data[[name]])
    }
    # lm() takes a date as a number, but R does not square one.
    if (inherits(data[[name]], times)) factors[[name]] <- call("as.numeric", factors[[name]])
  }
  list(
    response = fit$read$responses[[fit$response]], factors = factors, data = data,
    blocks = as.character(fit$groups$block), plots = fit$groups$whole_plot,
    measured = !is.na(fit$model[[fit$response]]), env = fit$read$env
  )
}

parts_of_fit <- function(fit, shape) {
  data <- fit$runs[match(shape$runs, fit$runs$run), ]
  rownames(data) <- data$run
  numbered <- Filter(function(name) !is.factor(data[[name]]), shape$categorical)
  data[numbered] <- lapply(data[numbered], function(x) if (is.logical(x)) x else factor(x))
  timed <- vapply(data, inherits, TRUE, times)
  data[timed] <- lapply(data[timed], as.numeric)
  batch <- intersect(shape$batch$name, names(data))
  data[batch] <- list(shape$batch$labels)
  list(
    response = as.name(fit$response), data = data, blocks = c("round", batch), plots = "setup",
    measured = TRUE, env = globalenv(),
    factors = sapply(unique(unlist(shape$terms)), as.name, simplify = FALSE)
  )
}
