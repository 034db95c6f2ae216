library(testthat)
library(s3stats)

test_check("s3stats")
