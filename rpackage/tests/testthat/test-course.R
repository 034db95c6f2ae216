needs_python()

stock <- expand.grid(
  metal = c("Co", "Ni", "Pd"), load = c(0.5, 1, 2), grade = ordered(c("lo", "hi"), c("lo", "hi"))
)
stock <- cbind(stock, item = paste0("K", 1:18), price = 1.5 * 1:18)
stock$due <- as.Date("2025-01-01") + 1:18
assay <- function(runs) list(y = runs$load + (runs$grade > "lo"), cost = 2 * runs$load)

test_that("runs and the trade-off are rows of the candidates, with their own types", {
  fit <- s3_fit(
    c("metal", "load", "grade"), assay, "bayes", rounds = c(6, 3), candidates = stock, seed = 1,
    response = list(s3_response("y"), s3_response("cost", "minimize"))
  )
  expect_identical(fit$runs$round, rep(1:2, c(6, 3)))
  for (table in list(fit$runs, s3_pareto(fit))) {
    listed <- stock[match(table$item, stock$item), ]
    expect_identical(as.list(table[names(stock)]), as.list(listed)[names(stock)])
  }
  expect_true(all(s3_pareto(fit)$grade == "hi"))
  expect_output(print(fit), "Candidate: item = K.*compromise")
})

test_that("descriptors come by row name or by column", {
  table <- data.frame(boils = c(100, 66, 165), polar = c(80, NA, 38), row.names = c("w", "t", "d"))
  solvent <- s3_factor("solvent", descriptors = table)
  expect_output(print(solvent), "('w', 't', 'd'), descriptors='3 levels by 2", fixed = TRUE)
  expect_identical(s3_factor("solvent", descriptors = as.matrix(table))$arguments$levels, list(
    "w", "t", "d"
  ))
  by_column <- data.frame(boils = table$boils, Solvent = rownames(table))
  expect_output(print(s3_factor("solvent", levels = c("d", "w"), descriptors = by_column)), "2 lev")
  expect_error(s3_factor("lot", descriptors = by_column[1]), "row names", class = "s3_input_error")
})

test_that("few ingredients and curved constraints hold, and are amended and undone", {
  parts <- lapply(c("a", "b", "c", "d"), s3_factor, 0, 10)
  rules <- list(s3_at_most(~ a + b + c, 2), ~ I(a * d) <= 30 & pmax(b, c)^2 <= 49)
  study <- s3_study(parts, method = "bayes", rounds = c(8, 4), constraints = rules, seed = 1)
  sheet <- s3_ask(study)
  with(sheet, expect_true(all(a * b * c == 0 & a * d <= 30 & b <= 7 & c <= 7)))

  amended <- s3_amend(study, s3_response("y", "minimize"), constraints = list())
  expect_match(amended$receipt$text, "constraints")
  expect_identical(s3_status(s3_extend(amended, rounds = c(2, 3)))$most_runs_left, 17L)
  told <- s3_tell(amended, transform(sheet, y = a)[1:3, ])
  back <- s3_undo(told)
  expect_output(print(back), "Took back the results of run 1, 2, 3")
  expect_identical(s3_ask(s3_undo(back)), sheet)
  expect_identical(s3_status(told)$measured, 3L)
  expect_error(s3_undo(study), class = "s3_study_error")
})

test_that("a workbook describes a study, and amends it", {
  workbook <- s3_template(tempfile(fileext = ".xlsx"))
  expect_error(s3_template(workbook), "exists", class = "s3_input_error")
  expect_error(s3_model(experiment = workbook, goal = "minimize"), "own", class = "s3_input_error")
  model <- s3_model(experiment = workbook)
  unlink(workbook)
  study <- s3_study(model, seed = 1)
  sheet <- s3_ask(study)
  with(sheet, expect_true(all(resin + hardener + filler == 100 & temp + time <= 180)))

  s3_template(workbook, study)
  lifted <- s3_amend(study, constraints = s3_mixture(~ resin + hardener + filler, 100))
  expect_match(s3_amend(lifted, experiment = workbook)$receipt$text, "Amended: constraints")
  expect_match(s3_amend(study, experiment = workbook)$receipt$text, "Nothing differs")
  runs <- rbind(sheet, sheet)[-(1:2)]
  runs$strength <- runs$temp + runs$time + sin(seq_len(nrow(runs)))
  best <- s3_surface(strength ~ ., runs, select = "linear", experiment = workbook)$optimum
  expect_lte(best$temp + best$time, 180)
})

test_that("a workbook's candidates reach the model", {
  listed <- s3_study(c("metal", "load"), method = "bayes", candidates = stock[1:9, -3], budget = 8)
  again <- s3_study(experiment = s3_template(tempfile(fileext = ".xlsx"), listed), budget = 8)
  expect_true(all(s3_ask(again)$item %in% stock$item[1:9]))
})

test_that("an analysis can be saved as a study, and confirmed", {
  path <- tempfile()
  runs <- plant[plant$g == "z" & plant$h == "low", c("a", "b", "day", "y")]
  fit <- s3_analyse(y ~ a + b, runs, batch = "day", path = path, seed = 1)
  expect_null(fit$verdict)
  expect_warning(predict(fit, runs), "new batch", class = "s3_warning")
  study <- s3_open(path)
  sheet <- transform(s3_confirm(study), y = fit$at_optimum$mean + c(-0.1, 0, 0.1), day = "d3")
  expect_identical(s3_tell(study, sheet)$receipt$verdict, "confirmed")
  confirmed <- s3_results(study)
  expect_identical(confirmed$verdict, "confirmed")
  expect_identical(s3_confirmation(confirmed)$run, sheet$run)
  expect_output(print(confirmed), "Confirmation: confirmed")
})
