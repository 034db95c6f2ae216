needs_python()

echo <- function(x) bridge("echo", x)

test_that("missing values of every type survive", {
  frame <- data.frame(
    logical = c(TRUE, NA, FALSE), integer = c(NA, 1L, .Machine$integer.max),
    double = c(0.1 + 0.2, NA, -Inf), text = c("NA", NA, "\u6e29\u5ea6"), empty = c("", "", "a")
  )
  back <- echo(frame)
  expect_identical(back[-2], frame[-2])
  expect_identical(as.integer(back$integer), frame$integer)
})

test_that("scalars, large numbers, matrices and lists keep their form", {
  values <- list(
    NULL, 5, 5L, 2^40, "", TRUE, as.raw(0:3), matrix(sqrt(1:6), 2), list(1), list(a = list("b"))
  )
  for (value in values) expect_identical(echo(value), value)
  expect_identical(echo(data.frame(a = 1.5)), data.frame(a = 1.5))
})

test_that("factors keep their levels, dates cross as labels, and Latin-1 as the same text", {
  frame <- data.frame(f = factor(c("b", NA), c("z", "b")), d = as.Date(c("2026-03-04", NA)))
  expect_identical(echo(frame), data.frame(f = frame$f, d = c("2026-03-04", NA)))
  expect_identical(echo(iconv("caf\u00e9", "UTF-8", "latin1")), "caf\u00e9")
})

test_that("names that would collapse are refused", {
  expect_error(s3_model(list(a = 0:1, a = 1:2)), "Duplicate name 'a'", class = "s3_input_error")
  expect_error(s3_model(list(a = 0:1, 1:2)), "Name every element", class = "s3_input_error")
})
