# reticulate's managed environment, without its downloads. `installed` has what it was asked for.
installed <- character()

provide <- function(packages) {
  installed <<- union(installed, packages)
  if (reticulate::py_available()) return(Sys.getenv("ADDED"))
  Sys.getenv(if (length(packages) > 1) "FULL" else "BARE")
}

# Debian's reticulate is older than py_require(), so these give it the rules of version 1.46.
manifest <- "numpy"
ephemeral <- FALSE
own <- mget(c("py_config", "py_discover_config"), asNamespace("reticulate"))

require_packages <- function(packages, python_version) {
  if (missing(packages)) return(list(packages = manifest))
  if (ephemeral) { # A running one takes only packages that are new by name.
    bare <- function(x) sub(">.*", "", x)
    stopifnot(missing(python_version), !bare(packages) %in% bare(manifest))
    reticulate::py_run_file(file.path(dirname(provide(packages)), "activate_this.py"))
  }
  manifest <<- c(manifest, packages)
}

is_managed <- function() {
  said <- Sys.getenv("RETICULATE_USE_MANAGED_VENV")
  chosen <- Sys.getenv("RETICULATE_PYTHON")
  required <- !is.null(asNamespace("reticulate")$.globals$required_python_version)
  preferred <- nzchar(Sys.getenv("RETICULATE_PYTHON_FALLBACK")) && said != "yes"
  chosen == "managed" || !any(nzchar(chosen), required, preferred, said == "no")
}

discover <- function(...) {
  if (!is_managed()) return(own$py_discover_config(...))
  callers <- vapply(sys.calls(), function(call) deparse1(call[[1]]), "")
  if (!"initialize_python" %in% callers) return(NULL)
  ephemeral <<- TRUE
  Sys.setenv(RETICULATE_PYTHON = provide(manifest))
  own$py_discover_config(...)
}

put <- function(name, f) utils::assignInNamespace(name, f, "reticulate")
if ("py_require" %in% getNamespaceExports("reticulate")) {
  put("uv_get_or_create_env", function(packages = reticulate::py_require()$packages, ...) {
    provide(packages)
  })
} else {
  assign("py_require", "py_help", getNamespaceInfo("reticulate", "exports"))
  put("py_help", require_packages)
  put("py_config", function() c(own$py_config(), ephemeral = ephemeral))
  put("py_discover_config", discover)
}
