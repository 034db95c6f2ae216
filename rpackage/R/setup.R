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
  # Whatever starts reticulate's Python installs all that has been declared, so this needs leave.
  if (has_leave() && !python_runs()) declare_requirements()
}

declare_requirements <- function() py_require(requirements(), python_version = ">=3.10")

manages_environments <- function() "py_require" %in% getNamespaceExports("reticulate")

py_require <- function(...) getExportedValue("reticulate", "py_require")(...)

python_runs <- function() reticulate::py_available()

setup_error <- function(...) abort(paste(...), "s3_setup_error")

with_variables <- function(variables, code) {
  before <- Sys.getenv(names(variables), NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(variables))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(variables))
  code
}

# What reticulate would start, without its installing anything to get there.
discovered <- function() {
  quiet <- c(RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_USE_MANAGED_VENV = "no")
  with_variables(quiet, tryCatch(reticulate::py_discover_config(), error = function(error) NULL))
}

# What the user has said of reticulate's managed environment: TRUE, FALSE, or NA for nothing.
wants_managed <- function() {
  if (!manages_environments()) return(FALSE)
  if (Sys.getenv("RETICULATE_PYTHON") == "managed") return(TRUE)
  said <- tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV"))
  if (said %in% c("true", "1", "yes")) TRUE else if (said %in% c("false", "0", "no")) FALSE else NA
}

# Its presence says that the user has let reticulate provide these libraries before.
leave_file <- function() paste0(private_environment(), "-managed")

has_leave <- function() manages_environments() && file.exists(leave_file())

ask_leave <- function(may_install) {
  if (has_leave() && !isFALSE(wants_managed())) return()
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

# Returns whether reticulate provides the libraries.
choose_python <- function(may_install) {
  stated <- setdiff(Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV")), c("", "managed"))
  if (python_runs() || length(stated)) return(FALSE)
  found <- if (Sys.getenv("RETICULATE_PYTHON") != "managed") discovered()
  if (any(grepl("use_python|current process|SESSION", found$forced))) return(FALSE)
  python <- ready_python(found$python)
  if (is.null(python)) {
    ask_leave(may_install)
    if (!isFALSE(wants_managed()) && started_managed()) return(TRUE)
    if (!may_install) setup_error("The Python libraries are missing. Run: s3stats::s3_install()")
    python <- s3_install()
  }
  reticulate::use_python(python, required = TRUE)
  FALSE
}

# One that has the libraries already, or NULL.
ready_python <- function(default) {
  if (isTRUE(wants_managed())) return(NULL)
  private <- python_in(private_environment())
  if (file.exists(private)) private else if (has_requirements(default)) default
}

# Left to itself, reticulate prefers an active virtual environment, one in the working directory,
# and r-reticulate. They lack the libraries, so it is told to use its own. Not every version obeys.
started_managed <- function() {
  declare_requirements()
  with_variables(c(RETICULATE_USE_MANAGED_VENV = "yes"), {
    found <- tryCatch(reticulate::py_discover_config(), error = function(error) NULL)
    obeys <- is.null(found) || isTRUE(found$ephemeral) # It is not made until Python starts.
    obeys && reticulate::py_available(initialize = TRUE)
  })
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
