# Prints a line for each function with its arguments, and for each kind of result with its fields.
say <- function(name, items) cat(name, items, "\n")
space <- asNamespace("s3stats")
for (name in c(getNamespaceExports(space), getNamespaceInfo(space, "S3methods")[, 3])) {
  say(name, names(formals(get(name, space))))
}

problem <- s3_problem(p = 12)
s3 <- s3_fit(12, s3_draw(problem, 1), seed = 1)
study <- s3_study(12, seed = 1)
bayes <- s3_analyse(mpg ~ wt + hp, mtcars, seed = 1)
surface <- s3_surface(mpg ~ wt + hp, mtcars)
fields <- function(fit) c(utils::.DollarNames(fit), names(s3_checks(fit)), names(glance(fit)))
say("S3Results", fields(s3))
say("BayesResults", fields(bayes))
say("SurfaceResults", fields(surface))
results <- list(
  Study = study, Status = s3_status(study), Receipt = s3_fail(study, list())$receipt,
  Diagnostics = s3_diagnostics(s3, reps = 2), Summary = summary(surface), Problem = problem,
  Canonical = s3_canonical(surface), Design = s3_design(4, 3),
  Instance = attributes(s3_draw(problem)), Screening = s3_screen(mpg ~ wt + hp, mtcars, "sis"),
  Simulation = s3_simulate(problem = problem, reps = 2),
  Sweep = s3_sweep(problem, 0.9, 0.5, list(halving = s3_halving()), reps = 2),
  Plan = s3_plan(12, 2, methods = "s3", c = 0.9, q = 0.5, reps = 2),
  Reproduction = s3_reproduce("phi_plus", reps = 2)
)
for (name in names(results)) say(name, names(results[[name]]))
