#' A two-level design on its own
#'
#' @inheritParams s3_fit
#' @param n The number of runs.
#' @param factors See [s3_factor()].
#' @param criterion `"welch"`, `"es2"` or `"varsplus"`.
#' @param starts Random starts. By default from 500 for small designs to 1 for large ones.
#' @param interactions Known interactions to protect, such as `"a:b"`.
#' @param ... `cone_penalty`, and for `"es2"`, `balanced = TRUE`.
#' @return A list with `matrix` (of -1 and 1), `frame` (in natural units) and `quality`.
#' @examplesIf s3_available()
#' design <- s3_design(12, 20, seed = 1)
#' design
#' plot(design)
#' @export
s3_design <- function(n, factors, criterion = "welch", starts = NULL, seed = NULL,
                      interactions = NULL, ...) {
  made <- bridge(
    "library", "design", n = n, factors = as_factors(factors), criterion = criterion,
    starts = starts, seed = seed_from_r(seed), interactions = as_items(interactions), ...
  )
  colnames(made$matrix) <- names(made$frame)
  summarised(made, "s3_design")
}
