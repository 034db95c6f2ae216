#' Simulate methods on a test problem
#'
#' Arms are paired: in each replication they meet the same surface and the same stream of noise.
#' The results are the same for any number of workers.
#'
#' @param model From [s3_model()], or a named list of models and of the arms of [s3_oneshot()].
#' @param problem From [s3_problem()].
#' @param reps Replications.
#' @param seed By default drawn from R's generator.
#' @param n_jobs Worker processes; -1 for one on each core. An R function, as a scorer or a
#'   problem, needs 1.
#' @param progress Count on standard error?
#' @param checkpoint A folder for finished work, from which the same call resumes.
#' @param sim From `s3_simulate()`.
#' @param metric A column of `sim$means`.
#' @param reference The arm from which each other is subtracted. By default the first.
#' @param level The confidence level.
#' @return `s3_simulate()` gives a list of the data frames `replications`, `means`, `errors` and
#'   `selection_rates`. `s3_paired()` gives paired differences with their intervals.
#' @examplesIf s3_available()
#' arms <- list(S3 = s3_model(30), lasso = s3_oneshot(match_size = TRUE))
#' sim <- s3_simulate(arms, s3_problem("case1", p = 30), reps = 20, seed = 1)
#' sim
#' s3_paired(sim, "f1")
#' plot(sim)
#' @export
s3_simulate <- function(model = s3_model(problem$factors), problem = s3_problem(), reps = 500,
                        seed = NULL, n_jobs = 1, progress = FALSE, checkpoint = NULL) {
  check_class(problem, "s3_problem", "problem")
  if (inherits(model, "s3_recipe")) {
    name <- switch(model$maker,
      model = if (model$arguments$method == "bayes") "BayesS3" else "S3",
      model$maker
    )
    model <- stats::setNames(list(model), name)
  }
  sim <- bridge(
    "library", "simulate", model = model, problem = problem, reps = reps, seed = seed_from_r(seed),
    n_jobs = n_jobs, progress = progress, checkpoint = as_path(checkpoint)
  )
  whole <- sim$tally
  made <- recipe("simulation", arms = model, problem = problem, seed = sim$seed, whole = whole)
  sim$tally <- NULL
  structure(summarised(sim, "s3_simulate"), s3_recipe = made)
}

#' @rdname s3_simulate
#' @export
s3_paired <- function(sim, metric = "loss", reference = NULL, level = 0.95) {
  check_class(sim, "s3_simulate", "sim")
  bridge("member", sim, "paired", metric = metric, reference = reference, alpha = alpha_of(level))
}

#' The paper's rivals, as arms of a simulation
#'
#' `s3_oneshot()` makes one design, analyses it once, and then runs the same Stage 2.
#' `s3_halving()` makes random runs and keeps the better half of the factors in each round. Both
#' take their Stage 1 run count from the first arm, unless told otherwise.
#'
#' @param method As for [s3_screen()], but not `"bayes"`.
#' @param criterion `"welch"`, `"es2"` or `"varsplus"`.
#' @param runs The screening runs.
#' @param match_size Run Stage 2 of this arm and of the first on equally many factors?
#' @param ... `budget`, a fixed total, with `split`, the share of it that screens; and the method's
#'   options.
#' @param c Runs for each candidate in each round.
#' @param target The number of factors at which halving stops.
#' @return An arm for [s3_simulate()].
#' @examplesIf s3_available()
#' s3_oneshot("gds", budget = 50, split = 0.6)
#' s3_halving()
#' @export
s3_oneshot <- function(method = "lasso", criterion = "welch", runs = NULL, match_size = FALSE,
                       ...) {
  checked(recipe(
    "OneShot", method = method, criterion = criterion, runs = runs, match_size = match_size, ...
  ))
}

#' @rdname s3_oneshot
#' @export
s3_halving <- function(c = 0.5, target = 5, match_size = FALSE) {
  checked(recipe("Halving", c = c, target = target, match_size = match_size))
}

#' Plan an experiment by simulation
#'
#' Simulates methods and budgets on a guess at your problem, and recommends the cheapest setting
#' that is enough.
#'
#' @inheritParams s3_simulate
#' @param factors See [s3_factor()].
#' @param active How many factors you guess are active.
#' @param effect Half the change that each makes from low to high. A vector gives each its own.
#' @param sigma The noise's standard deviation, in the same units.
#' @param goal `"maximize"` or `"minimize"`.
#' @param problem A problem of your own, in place of the guesses.
#' @param c,q Values to try for the method `"s3"`.
#' @param reps By default 100, or 20 on a curved surface or a problem of your own.
#' @param ... `methods` and `budgets` to try; the targets `power` and `max_false`; `shape`, the name
#'   of a curved surface of [s3_problem()]; `n_jobs`, `progress` and `checkpoint`.
#' @return A list with `table`, its `recommended` row, that row's `model`, and whether the targets
#'   were `met`.
#' @examplesIf s3_available()
#' plan <- s3_plan(20, active = 3, effect = 3, budgets = c(30, 40), reps = 10, seed = 1)
#' plan$model
#' plot(plan)
#' @export
s3_plan <- function(factors, active = 5, effect = 2, sigma = 1, goal = "maximize", problem = NULL,
                    c = NULL, q = NULL, reps = NULL, seed = NULL, ...) {
  plan <- bridge(
    "library", "plan", factors = as_factors(factors), active = active, effect = unname(effect),
    sigma = sigma, goal = goal, problem = problem, c = c, q = q, reps = reps,
    seed = seed_from_r(seed), ...
  )
  plan$recommended <- plan$table[plan$table$setting == plan$recommended[["setting"]], ]
  chosen <- Filter(Negate(is.na), as.list(plan$recommended)[c("method", "c", "q", "budget")])
  stated <- recipe_of(problem)$arguments
  aims <- list(goal = goal, response = stated$response, constraints = stated$constraints)
  plan$model <- do.call(s3_model, c(list(factors), aims, chosen))
  summarised(plan, "s3_plan")
}

#' Rerun the paper's evaluation
#'
#' `s3_reproduce()` reruns one of the paper's tables, and sets our values beside the published ones.
#' `s3_sweep()` compares the published procedure with one-shot rivals over a grid of `c` and `q`.
#'
#' @inheritParams s3_simulate
#' @param name A table. Without one, the tables are listed.
#' @param reps Replications in each cell. By default the paper's 500, or fewer on a large grid.
#' @param c,q The grid. By default the paper's.
#' @param rivals A named list of arms. By default LassoCV at matched runs and size.
#' @param ... `n_jobs`, `progress` and `checkpoint`, as for [s3_simulate()].
#' @return A list whose `table` holds the numbers.
#' @examplesIf s3_available()
#' s3_reproduce()$name
#' plot(s3_reproduce("phi_plus", reps = 5))
#' plot(s3_sweep(s3_problem(p = 30), c = c(0.5, 0.6), q = c(0.5, 0.7), reps = 5, seed = 1))
#' @export
s3_reproduce <- function(name = NULL, reps = NULL, seed = 0, ...) {
  if (is.null(name)) return(bridge("paper_tables"))
  made <- bridge("library", "reproduce", name = name, reps = reps, seed = seed, ...)
  summarised(made, "s3_reproduce")
}

#' @rdname s3_reproduce
#' @export
s3_sweep <- function(problem, c = NULL, q = NULL, rivals = NULL, reps = 100, seed = NULL, ...) {
  made <- bridge(
    "library", "sweep", problem = problem, c = c, q = q, rivals = rivals, reps = reps,
    seed = seed_from_r(seed), ...
  )
  summarised(made, "s3_sweep")
}
