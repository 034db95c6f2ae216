test_that("the citation credits the paper", {
  expect_match(format(citation("s3stats")[[1]]$author), "Mylona", all = FALSE)
})

test_that("the package carries its Python, and asks for it by name nowhere", {
  expect_true(file.exists(bundled("s3stats", "render", "assets", "profiler.js")))
  expect_match(requirements(), "^[a-z0-9-]+>=[0-9.]+$")
  expect_false(any(grepl("s3stats", requirements())))
})
