#' More about a fitted surface
#'
#' @param fit From [s3_fit()], [s3_results()] or [s3_surface()].
#' @param level The confidence level.
#' @param reps How many surfaces to draw: by a parametric bootstrap, or from the posterior.
#' @param seed By default that of the fit, or for a surface one drawn from R's generator.
#' @param runs New runs with their responses. By default the confirmation runs at the recipe.
#' @return
#' * `s3_canonical()`: the `kind` of surface, its `stationary_point`, `eigenvalues` and
#'   `eigenvectors`. A ridge also has `ridge_point`, its nearest point to the centre, and `rising`,
#'   the direction in which it rises.
#' * `s3_optimum_interval()`: intervals for the optimum's coordinates, and which are on the
#'   boundary.
#' * `s3_confirmation()`: new runs against their prediction intervals.
#' * `s3_checks()`: a list of what applies among `aliased`, `lack_of_fit`, `outliers`,
#'   `looks_like_noise`, `convergence` and `term_inclusion`.
#' @examplesIf s3_available()
#' lab <- s3_draw(s3_problem("case1", p = 30), seed = 1)
#' fit <- s3_fit(30, lab, seed = 1)
#' s3_canonical(fit)$kind
#' s3_optimum_interval(fit, reps = 200)
#' s3_confirmation(fit, transform(fit$optimum, y = lab(fit$optimum)))
#' s3_checks(fit)$lack_of_fit$pvalue
#' @export
s3_canonical <- function(fit) {
  shape <- bridge("member", check_fit(fit), "canonical")
  shape$eigenvectors <- as.matrix(shape$eigenvectors)
  summarised(shape, "s3_canonical")
}

check_fit <- function(fit) check_class(fit, c("s3_fit", "s3_surface"), "fit")

#' @rdname s3_canonical
#' @export
s3_optimum_interval <- function(fit, level = 0.95, reps = 1000, seed = NULL) {
  if (!inherits(check_fit(fit), "s3_fit")) seed <- seed_from_r(seed)
  bridge("member", fit, "optimum_interval", alpha = alpha_of(level), reps = reps, seed = seed)
}

#' @rdname s3_canonical
#' @export
s3_confirmation <- function(fit, runs = NULL, level = 0.95) {
  check_class(fit, "s3_fit", "fit")
  if (is.null(runs)) return(bridge("fits.confirmation", fit, alpha_of(level)))
  if (!is.data.frame(runs)) refuse("`runs` must be a data frame.")
  if (nrow(runs)) {
    bridge("fits.compare", fit, as_runs(with_derived(runs, fit[["read"]])), alpha_of(level))
  }
}

#' @rdname s3_canonical
#' @export
s3_checks <- function(fit) {
  wanted <- c(
    "aliased", "lack_of_fit", "outliers", "looks_like_noise", "convergence", "term_inclusion"
  )
  found <- bridge("members", check_fit(fit), as_items(wanted))
  if (!is.null(found$aliased)) found$aliased <- lapply(found$aliased, unlist)
  found
}
