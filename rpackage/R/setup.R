# Choosing and starting Python. Nothing is downloaded without the user's leave.

loaded <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  if (is.na(bundled("s3stats", "__init__.py"))) { # Installing loads the package, and so stops too.
    setup_error(
      "This copy of s3stats was built from a checkout without symbolic links, and lacks its",
      "Python source. Install the checkout itself, with R CMD INSTALL rpackage, or run",
      "Rscript bootstrap.R in rpackage before building it."
    )
  }
  # Once Python runs, declaring would install at once, so that waits for the user's leave.
  if (manages_environments() && !python_runs()) {
    py_require(requirements(), python_version = ">=3.10")
  }
}

manages_environments <- function() "py_require" %in% getNamespaceExports("reticulate")

py_require <- function(...) getExportedValue("reticulate", "py_require")(...)

python_runs <- function() reticulate::py_available()

setup_error <- function(...) abort(paste(...), "s3_setup_error")

# What reticulate would start, without its installing anything to get there.
discovered <- function() {
  quiet <- c(RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_USE_MANAGED_VENV = "no")
  before <- Sys.getenv(names(quiet), NA)
  on.exit({
    Sys.unsetenv(names(quiet))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(quiet))
  tryCatch(reticulate::py_discover_config(), error = function(error) NULL)
}

# Its presence says that the user has let reticulate provide these libraries before.
leave_file <- function() paste0(private_environment(), "-managed")

has_leave <- function() manages_environments() && file.exists(leave_file())

ask_leave <- function(may_install) {
  if (has_leave()) return()
  needs <- "s3stats needs Python libraries that take about 800 MB."
  allowed <- may_install && isTRUE(getOption("s3stats.install", {
    interactive() && isTRUE(utils::askYesNo(paste(needs, "Download them now?"), FALSE))
  }))
  if (!allowed) {
    setup_error(
      needs, "Install them with s3stats::s3_install(), or allow that with",
      "options(s3stats.install = TRUE)."
    )
  }
}

# Returns whether reticulate is left to provide the libraries.
choose_python <- function(may_install) {
  stated <- any(nzchar(Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV"))))
  if (python_runs() || stated) return(FALSE)
  found <- discovered()
  if (any(grepl("use_python|current process|SESSION", found$forced))) return(FALSE)
  python <- python_in(private_environment())
  if (!file.exists(python)) python <- other_python(found$python, may_install)
  if (!is.null(python)) reticulate::use_python(python, required = TRUE)
  is.null(python)
}

# NULL stands for the one that reticulate provides.
other_python <- function(default, may_install) {
  if (has_leave()) return(NULL)
  if (has_requirements(default)) return(default)
  ask_leave(may_install)
  if (!manages_environments()) s3_install()
}

unmet_here <- function() {
  helper <- tryCatch(reticulate::py_run_string(unmet_code, local = TRUE), error = function(error) {
    setup_error(
      "Python did not start:", conditionMessage(error),
      "\nRestart R and run: Sys.unsetenv('RETICULATE_PYTHON'); s3stats::s3_install()"
    )
  })
  strsplit(helper$unmet(requirements()), " ")[[1L]]
}

is_managed <- function() manages_environments() && isTRUE(reticulate::py_config()$ephemeral)

# A running environment takes only packages that it was not asked for before, at any version.
add_to_managed <- function(unmet, may_install) {
  ask_leave(may_install)
  bare <- function(x) tolower(sub("[^[:alnum:]._-].*", "", x))
  py_require(unmet[!bare(unmet) %in% bare(py_require()$packages)])
}

start_python <- function(may_install) {
  provided <- choose_python(may_install)
  unmet <- unmet_here()
  if (length(unmet) && is_managed()) {
    add_to_managed(unmet, may_install)
    provided <- TRUE
    unmet <- unmet_here()
  }
  sys <- reticulate::import("sys", convert = FALSE)
  if (length(unmet)) {
    command <- c(shQuote(as.character(sys$executable)), "-m pip install", shQuote(unmet))
    setup_error(
      "This Python lacks libraries that s3stats needs. In a shell, run:",
      paste(command, collapse = " ")
    )
  }
  if (provided) {
    dir.create(dirname(leave_file()), showWarnings = FALSE, recursive = TRUE)
    file.create(leave_file(), showWarnings = FALSE)
  }
  sys$path$insert(0L, bundled()) # It stays there for worker processes to inherit.
  reticulate::import("s3stats.rbridge")$call
}

entry_point <- function(may_install = TRUE) {
  if (is.null(loaded$call)) loaded$call <- start_python(may_install)
  loaded$call
}

#' @rdname s3_install
#' @export
s3_available <- function() {
  tryCatch(is.function(entry_point(may_install = FALSE)), error = function(error) FALSE)
}
