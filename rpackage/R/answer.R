#' The recipe under other goals, and what each factor does
#'
#' None of these needs a new run.
#'
#' @inheritParams s3_canonical
#' @param response For `s3_recommend()`, an [s3_response()] or a list of them. Goals replace all the
#'   old ones; limits alone replace only those of their names.
#' @param hold Values at which to keep factors, as a named list or vector.
#' @param factor The name of a factor with levels.
#' @return
#' * `s3_recommend()`: the recipe, as a data frame of one row.
#' * `s3_pareto()`: settings, with their predictions, that no other beats on every goal.
#' * `s3_level_ranking()`: a factor's levels, best first, with the others at the optimum.
#' * `s3_mixture_effects()`: the change as each component replaces the others in proportion.
#' * `s3_transform()`: for least squares, Box and Cox's `power`, its `lower` and `upper` ends, one
#'   `suggested`, and `advice`.
#' @examplesIf s3_available()
#' goals <- list(
#'   s3_response("mpg", low = 15, high = 30), s3_response("qsec", "minimize", low = 15, high = 20)
#' )
#' fit <- s3_surface(cbind(mpg, qsec) ~ wt + hp + factor(am), mtcars, response = goals)
#' fit$at_optimum
#' s3_recommend(fit, hold = c(wt = 3))
#' head(s3_pareto(fit))
#' s3_level_ranking(fit[["qsec"]], "am")
#' s3_transform(fit[["mpg"]])$advice
#'
#' blends <- subset(expand.grid(a = 0:4, b = 0:4, c = 0:4) / 4, a + b + c == 1)
#' blends$y <- with(blends, 3 * a + b + 4 * a * c + rnorm(15, sd = 0.1))
#' s3_mixture_effects(s3_surface(y ~ a + b + c, blends))
#' @export
s3_recommend <- function(fit, response = NULL, hold = NULL) {
  hold <- if (length(hold)) with_derived(by_factor(hold), check_fit(fit)[["read"]])
  best <- bridge("fits.recommend", check_fit(fit), response = as_responses(response), hold = hold)
  with_types(best, fit[["types"]])
}

#' @rdname s3_recommend
#' @export
s3_pareto <- function(fit) with_types(bridge("fits.pareto", check_fit(fit)), fit[["types"]])

#' @rdname s3_recommend
#' @export
s3_level_ranking <- function(fit, factor, level = 0.95) {
  alpha <- alpha_of(level)
  ranking <- bridge("member", check_fit(fit), "level_ranking", factor = factor, alpha = alpha)
  type <- fit[["types"]][[factor]]
  if (!is.null(type) && !is.numeric(ranking[[1L]])) {
    ranking[[1L]] <- as_type(as.factor(ranking[[1L]]), type)
  }
  ranking
}

#' @rdname s3_recommend
#' @export
s3_mixture_effects <- function(fit, level = 0.95) {
  bridge("member", check_fit(fit), "mixture_effects", alpha = alpha_of(level))
}

#' @rdname s3_recommend
#' @export
s3_transform <- function(fit) bridge("member", check_fit(fit), "transform")

#' The chance that a run fails
#'
#' Once a run has failed, a second model learns where that happens. The data decide whether failure
#' depends on the setting at all, and `fit$failure_inclusion` says on which factors. Runs that were
#' lost to an accident do not count. This goes beyond the published procedure.
#'
#' @param fit From [s3_fit()], [s3_results()] or [s3_analyse()].
#' @param newdata A data frame of settings. By default the recipe.
#' @return A probability for each row. It is 0 if no run has failed.
#' @examplesIf s3_available()
#' runs <- expand.grid(heat = seq(20, 120, 20), time = c(1, 4, 7))
#' runs$y <- ifelse(runs$heat > 90, "failed", runs$heat / 10 + runs$time)
#' s3_chance_of_failure(s3_analyse(y ~ ., runs, seed = 1), data.frame(heat = c(40, 110), time = 4))
#' @export
s3_chance_of_failure <- function(fit, newdata = NULL) {
  check_class(fit, "s3_fit", "fit")
  settings <- with_derived(newdata, fit[["read"]])
  chances <- bridge("fits.chance_of_failure", fit, plain_columns(settings))
  stats::setNames(chances, rownames(newdata))
}
