# Copies the Python source into the package where git could not make inst/python's symbolic links.
# configure runs this on installing, and pkgbuild before building. Run it yourself before a bare
# R CMD build of such a checkout.
if (!dir.exists("inst/python/s3stats") && file.exists("../s3stats/__init__.py")) {
  unlink("inst/copied", recursive = TRUE)
  dir.create("inst/copied")
  stopifnot(file.copy(c("../s3stats", "../pyproject.toml"), "inst/copied", recursive = TRUE))
}
