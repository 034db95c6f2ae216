# The private environment for the Python libraries. The s3stats source itself is bundled, and is
# never installed by name: that could fetch a stranger's package.

# `copied` comes from a checkout without symbolic links: see bootstrap.R.
bundled <- function(...) {
  homes <- file.path(system.file(package = "s3stats"), c("python", "copied"))
  path <- file.path(homes[dir.exists(file.path(homes, "s3stats"))][1L], ...)
  if (file.exists(path)) path else NA_character_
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
own_library_path <- function() {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1L]]
  paste(folders[!grepl("^(/usr)?/lib(64|/[^/]+-linux-gnu[^/]*)?/?$", folders)], collapse = ":")
}

run_python <- function(python, ..., on_line = identity) {
  command <- paste(c(shQuote(c(python, ...)), "2>&1"), collapse = " ")
  if (.Platform$OS.type == "windows") command <- paste0('"', command, '"') # cmd strips one pair.
  running <- with_variables(c(LD_LIBRARY_PATH = own_library_path()), pipe(command, "r"))
  output <- character()
  while (length(line <- readLines(running, 1L, warn = FALSE))) {
    on_line(line)
    output <- c(output, line)
  }
  list(ok = identical(close(running), 0L), output = output)
}

show_progress <- function(line) {
  if (grepl("^(Collecting|Processing|Installing|Successfully)|Downloading.*MB", line)) {
    message(strtrim(line, 80L))
  }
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
  # From a file, since a Windows command cannot hold several lines.
  script <- tempfile(fileext = ".py")
  on.exit(unlink(script))
  writeLines(c(unmet_code, "import sys; sys.exit(bool(unmet(sys.argv[1:])))"), script)
  length(python) == 1L && run_python(python, script, requirements())$ok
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
#' s3stats carries its own Python source, but needs libraries that take about 800 MB.
#' `s3_install()` puts them in a private environment under `tools::R_user_dir("s3stats", "cache")`.
#' Otherwise the first call that needs them asks, or outside an interactive session stops, unless
#' `options(s3stats.install = TRUE)` is set. With reticulate 1.41 or newer, `py_require()` then
#' provides them. A Python chosen with [reticulate::use_python()] or `RETICULATE_PYTHON` wins.
#'
#' @param extra More Python packages, such as `"shap"` for that scorer.
#' @param python The Python to build the environment from. By default the first suitable one.
#' @return `s3_install()` gives the path of the environment's Python, invisibly. `s3_available()`
#'   says whether s3stats can run without installing anything, and starts Python if so.
#' @examples
#' s3_available()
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
  pip <- c("-u", "-m", "pip", "install", requirements(), extra)
  step(python_in(target), pip, on_line = show_progress)
  if (!file.exists(python_in(home))) {
    unlink(home, recursive = TRUE)
    file.rename(target, home)
  }
  invisible(python_in(home))
}
