# Finding a Python that has the dependencies. The s3stats source itself is bundled, and is never
# installed by name: that could fetch a stranger's package.

loaded <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  if (declares_requirements() && !is.na(bundled("pyproject.toml"))) {
    getExportedValue("reticulate", "py_require")(requirements(), python_version = ">=3.10")
  }
}

declares_requirements <- function() utils::packageVersion("reticulate") >= "1.41"

bundled <- function(...) {
  path <- system.file("python", ..., package = "s3stats")
  if (nzchar(path)) path else NA_character_
}

requirements <- function() {
  lines <- readLines(bundled("pyproject.toml"), encoding = "UTF-8")
  lines <- lines[-seq_len(match("dependencies = [", lines))]
  gsub('[ ",]', "", lines[seq_len(match("]", lines) - 1L)])
}

python_in <- function(folder) {
  file.path(folder, if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python")
}

# Named after the requirements, so that an upgrade which changes them gets a new one.
private_environment <- function() {
  codes <- utf8ToInt(paste(requirements(), collapse = " "))
  file.path(tools::R_user_dir("s3stats", "cache"), paste0("venv-", sum(codes * seq_along(codes))))
}

# R puts the system's library folders first, where a Python of the user's own would pick up the
# system's libpython and lose SSL. They are searched last anyway.
run_python <- function(python, ...) {
  before <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(before)) {
    on.exit(Sys.setenv(LD_LIBRARY_PATH = before))
    folders <- strsplit(before, ":", fixed = TRUE)[[1L]]
    own <- !grepl("^(/usr)?/lib(64|/[^/]+-linux-gnu[^/]*)?/?$", folders)
    Sys.setenv(LD_LIBRARY_PATH = paste(folders[own], collapse = ":"))
  }
  output <- tryCatch(
    suppressWarnings(system2(python, shQuote(c(...)), stdout = TRUE, stderr = TRUE)),
    error = function(error) structure(conditionMessage(error), status = 1L)
  )
  list(ok = is.null(attr(output, "status")), output = output)
}

# Gives the requirements that are missing or too old.
unmet_code <- "
def unmet(requirements):
    import re
    from importlib import metadata
    numbers = lambda version: [int(part) for part in re.findall('[0-9]+', version)[:3]]
    def met(name, least):
        try:
            return numbers(metadata.version(name)) >= numbers(least)
        except metadata.PackageNotFoundError:
            return False
    return ' '.join(r for r in requirements if not met(*r.split('>=')))
"

has_requirements <- function(python) {
  code <- paste0(unmet_code, "import sys; sys.exit(bool(unmet(sys.argv[1:])))")
  length(python) == 1L && run_python(python, "-c", code, requirements())$ok
}

base_python <- function() {
  code <- paste(
    "import ensurepip, os, sys, sysconfig; get = sysconfig.get_config_var;",
    "shared = sys.platform != 'linux' or get('Py_ENABLE_SHARED');",
    "sys.exit(not (sys.version_info >= (3, 10) and shared))"
  )
  candidates <- c(Sys.which(c("python3", "python")), "/usr/bin/python3")
  for (python in candidates[file.exists(candidates)]) {
    if (run_python(python, "-c", code)$ok) return(unname(python))
  }
  command <- switch(Sys.info()[["sysname"]],
    Windows = "winget install Python.Python.3.12",
    Darwin = "brew install python",
    "sudo apt-get install python3-venv python3-dev"
  )
  abort(paste("s3stats needs Python 3.10 or newer. Install it with:", command), "s3_setup_error")
}

#' Install the Python dependencies
#'
#' s3stats carries its own Python source, and installs the libraries that it needs when it is
#' first used. Call this to do that ahead of time, or to add an optional library. It makes a
#' private environment under `tools::R_user_dir("s3stats", "cache")`. To use a Python of your own
#' instead, set the environment variable `RETICULATE_PYTHON`.
#'
#' @param extra More Python packages, such as `"shap"` for that scorer.
#' @param python The Python to build the environment from. By default the first suitable one.
#' @return The path of the environment's Python, invisibly.
#' @examples
#' \dontrun{
#' s3_install(extra = "shap")
#' }
#' @export
s3_install <- function(extra = character(), python = NULL) {
  home <- private_environment()
  step <- function(...) {
    done <- run_python(...)
    if (!done$ok) {
      advice <- "Mend that, then run: s3stats::s3_install()"
      lines <- c("The Python libraries could not be installed:", utils::tail(done$output), advice)
      abort(paste(lines, collapse = "\n"), "s3_setup_error")
    }
  }
  # Built aside and then renamed, so that an interrupted installation is never used.
  fresh <- !file.exists(python_in(home))
  target <- if (fresh) paste0(home, "-", Sys.getpid()) else home
  if (fresh) {
    python <- python %||% base_python()
    on.exit(unlink(target, recursive = TRUE))
    step(python, "-m", "venv", target)
  }
  message("Installing the Python libraries that s3stats needs into ", home)
  step(python_in(target), "-m", "pip", "install", "--quiet", requirements(), extra)
  if (!file.exists(python_in(home))) {
    unlink(home, recursive = TRUE)
    file.rename(target, home)
  }
  invisible(python_in(home))
}

# The Python that reticulate would start, without its offer to install Miniconda.
default_python <- function() {
  if (!nzchar(Sys.getenv("RETICULATE_MINICONDA_ENABLED"))) {
    Sys.setenv(RETICULATE_MINICONDA_ENABLED = "FALSE")
    on.exit(Sys.unsetenv("RETICULATE_MINICONDA_ENABLED"))
  }
  tryCatch(reticulate::py_discover_config()$python, error = function(error) NULL)
}

choose_python <- function() {
  if (reticulate::py_available() || nzchar(Sys.getenv("RETICULATE_PYTHON"))) return()
  python <- python_in(private_environment())
  if (!file.exists(python)) {
    if (declares_requirements() || has_requirements(default_python())) return()
    s3_install()
  }
  reticulate::use_python(python, required = TRUE)
}

start_python <- function() {
  if (is.na(bundled("s3stats", "__init__.py"))) {
    advice <- "Clone with `git clone -c core.symlinks=true`, and install it again."
    abort(paste("This copy of s3stats lacks its Python source.", advice), "s3_setup_error")
  }
  choose_python()
  mend <- "Restart R and run: Sys.unsetenv('RETICULATE_PYTHON'); s3stats::s3_install()"
  helper <- tryCatch(reticulate::py_run_string(unmet_code, local = TRUE), error = function(error) {
    abort(paste0("Python did not start: ", conditionMessage(error), "\n", mend), "s3_setup_error")
  })
  sys <- reticulate::import("sys", convert = FALSE)
  unmet <- strsplit(helper$unmet(requirements()), " ")[[1L]]
  if (length(unmet)) {
    command <- c(shQuote(as.character(sys$executable)), "-m pip install", shQuote(unmet))
    text <- c("This Python lacks libraries that s3stats needs. In a shell, run:", command)
    abort(paste(text, collapse = " "), "s3_setup_error")
  }
  sys$path$insert(0L, bundled()) # It stays there for worker processes to inherit.
  reticulate::import("s3stats.rbridge")$call
}

entry_point <- function() {
  if (is.null(loaded$call)) loaded$call <- start_python()
  loaded$call
}
