#' Test problems with a known answer
#'
#' @param kind The paper's `"case1"`, `"case2"`, `"case3"` or `"borehole"`; `"null"` for pure noise;
#'   `"sparse"` for a guess at your own problem; `"curved"`; or `"custom"`.
#' @param p,k For the paper's problems: the number of factors, by default 80, and in the cases the
#'   number that are active, by default 5.
#' @param ... `sigma` and `batch_sd`, the noise; and `signs = "random"`, which also shuffles the
#'   positions. For `"curved"`: `name`, such as `"peak"`, `"ridge"`, `"cliff"`, `"plateau"`,
#'   `"friedman"` or `"branin"`, and `relative`, noise as a share of the response. For `"custom"`:
#'   `setup_sd`, `batch_size` and `name`, and `sigma` may be named by response.
#' @param detection For `"custom"`: the least and the most that can be read, such as `c(0.05, NA)`,
#'   or a list of such pairs by response.
#' @param response,constraints For `"custom"`: as in [s3_model()].
#' @param factors For `"sparse"`, `"curved"` and `"custom"`: see [s3_factor()].
#' @param effects,interactions,squares For `"sparse"`: coded main effects, products of neighbouring
#'   active factors, and squares.
#' @param fn,active For `"custom"`: the response without noise, as a function of a data frame of the
#'   `active` factors.
#' @param noise For `"custom"`: a function of `n` that replaces [rnorm()].
#' @param problem From `s3_problem()`.
#' @param seed By default drawn from R's generator.
#' @param newdata A data frame of settings.
#' @param draw,object From `s3_draw()`.
#' @param setting A data frame of one row, such as a fit's `optimum`.
#' @param goal `"maximize"` or `"minimize"`.
#' @return `s3_problem()` gives a list with `name`, `p`, `k` and `factors`. `s3_draw()` gives one
#'   replication: a function of runs for [s3_fit()], whose attribute `active` names the active
#'   factors. `predict()` gives its response without noise, and `s3_loss()` says how far
#'   a setting falls short of the best.
#' @examplesIf s3_available()
#' problem <- s3_problem("borehole", p = 40)
#' well <- s3_draw(problem, seed = 1)
#' fit <- s3_fit(problem$factors, well, seed = 1)
#' predict(well, fit$optimum)
#' s3_loss(well, fit$optimum)
#' @export
s3_problem <- function(kind = "case1", p = NULL, k = NULL, ..., factors = NULL, effects = NULL,
                       interactions = NULL, squares = NULL, fn = NULL, active = NULL,
                       noise = NULL, response = NULL, constraints = NULL, detection = NULL) {
  by_name <- is.list(detection) && !is.null(names(detection))
  made <- recipe(
    "problem", kind = kind, p = p, k = k, ..., factors = as_factors(factors),
    effects = as_items(effects), interactions = as_items(interactions), squares = as_items(squares),
    `function` = fn, active = as_items(active), noise = if (!is.null(noise)) seeded(noise),
    response = as_responses(response), constraints = as_constraints(constraints),
    detection = if (by_name) lapply(detection, as_ends) else as_ends(detection)
  )
  fields <- bridge("problem", made)
  fields$factors <- lapply(fields$factors, new_factor)
  structure(fields, s3_recipe = made, class = "s3_problem")
}

# Runs `noise` from the replication's seed, and leaves R's generator as it was.
seeded <- function(noise) {
  function(n, seed) {
    stats::runif(1L)
    before <- get(".Random.seed", globalenv())
    on.exit(assign(".Random.seed", before, globalenv())) # nolint: object_name_linter.
    set.seed(seed)
    noise(n)
  }
}

#' @export
print.s3_problem <- function(x, ...) {
  print(recipe_of(x))
  invisible(x)
}

#' @rdname s3_problem
#' @export
s3_draw <- function(problem, seed = NULL) {
  check_class(problem, "s3_problem", "problem")
  seed <- seed_from_r(seed)
  rounds <- list()
  instance <- function() recipe("instance", problem = problem, seed = seed, rounds = rounds)
  measure <- function(runs) {
    y <- bridge("member", instance(), "__call__", runs = runs)
    rounds <<- c(rounds, list(runs))
    y
  }
  active <- as.character(bridge("member", instance(), "active"))
  structure(measure, active = active, instance = instance(), class = c("s3_draw", "function"))
}

#' @export
print.s3_draw <- function(x, ...) {
  cat("A function of runs. Active factors:", toString(attr(x, "active")), "\n")
  invisible(x)
}

#' @rdname s3_problem
#' @export
predict.s3_draw <- function(object, newdata, ...) {
  unused(...)
  bridge("member", attr(object, "instance"), "mean", settings = newdata)
}

#' @rdname s3_problem
#' @export
s3_loss <- function(draw, setting, goal = "maximize") {
  bridge("loss", attr(check_class(draw, "s3_draw", "draw"), "instance"), setting, goal)
}
