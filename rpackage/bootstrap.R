# Copies the Python source into the package where git could not make inst/python's symbolic links.
# configure runs this on installing, and pkgbuild before building. Run it yourself before a bare
# R CMD build of such a checkout.
target <- file.path(c(commandArgs(TRUE), "inst")[1L], "copied")
unlink(target, recursive = TRUE)
if (!dir.exists("inst/python/s3stats")) {
  dir.create(target)
  stopifnot(file.copy(c("../s3stats", "../pyproject.toml"), target, recursive = TRUE))
  unlink(grep("__pycache__$", list.dirs(target), value = TRUE), recursive = TRUE)
}
