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
#' @examples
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

formula_text <- function(formula) {
  if (is.character(formula)) return(formula)
  if (!inherits(formula, "formula")) {
    abort("`formula` must be a formula such as y ~ a + b.", "s3_input_error")
  }
  paste(deparse(formula, width.cutoff = 500L, backtick = TRUE), collapse = " ")
}

#' Analyse runs already made
#'
#' `s3_screen()` selects factors from one batch of runs. `s3_surface()` fits a second-order model
#' and finds its optimum.
#'
#' The formula names the response and the factors; `.` stands for all other columns. For a surface,
#' `y ~ a + b` considers every product and square, and a formula with some (`a:b`, `a * b`,
#' `I(a^2)`) considers only those.
#'
#' @inheritParams s3_fit
#' @param formula A formula.
#' @param data A data frame.
#' @param method `"lasso"`, `"elasticnet"`, `"adaptive_lasso"`, `"scad"`, `"sis"`, `"ols"`,
#'   `"stability"`, `"gds"`, `"gds_arm"` or `"bayes"`.
#' @param block The name of a column of block labels.
#' @param factors The factors' ranges, as in [s3_factor()]. By default taken from the data.
#' @param select `"bic"` adds products and squares by forward selection; `NULL` keeps them all.
#' @param goal `"maximize"` or `"minimize"`.
#' @param ... `rule` (`"min"`, `"1se"`, `"bic"`, `"ebic"`) and `most` for the lasso; `top` for SIS
#'   and OLS; `subsamples` and `threshold` for stability selection; `prefilter` for GDS-ARM; `prior`
#'   for Bayes.
#' @return `s3_screen()` gives a list with `selected`, `scores`, `signs` and `terms`. `s3_surface()`
#'   gives a list with `optimum`, which has the [s3_methods].
#' @examples
#' runs <- s3_design(16, 20, seed = 1)$frame
#' runs$y <- 3 * runs$x4 - 2 * runs$x9 + rnorm(16, sd = 0.3)
#' s3_screen(y ~ ., runs, method = "gds")
#' s3_surface(mpg ~ wt + hp, mtcars)
#' @export
s3_screen <- function(formula, data, method = "lasso", block = NULL, seed = NULL, factors = NULL,
                      ...) {
  found <- bridge(
    "screen", formula_text(formula), data = as_path(data), method = method, block = block,
    seed = seed_from_r(seed), factors = as_factors(factors), ...
  )
  summarised(found, "s3_screen")
}

#' @rdname s3_screen
#' @export
s3_surface <- function(formula, data, block = NULL, select = "bic", factors = NULL,
                       goal = "maximize") {
  if (!is.data.frame(data)) abort("`data` must be a data frame.", "s3_input_error")
  made <- recipe(
    "surface", formula = formula_text(formula), data = data, block = block, select = select,
    factors = as_factors(factors), goal = goal
  )
  structure(bridge("surface", made), s3_recipe = made, class = "s3_surface")
}
