#' Do a study in the browser
#'
#' Starts the app, in which you describe an experiment, print its run sheets, enter the results and
#' read the report. Only this computer can reach it. Its studies are ordinary study files, which
#' [s3_open()] reads. It runs beside R until you close it, or until R ends.
#'
#' @param folder The folder that holds the studies.
#' @param port By default 8753, or any that is free.
#' @param browser Open the app in your browser?
#' @param wait Keep R waiting until you interrupt it? A script must, or the app would end with it.
#' @param con From `s3_app()`.
#' @param ... Not used.
#' @return The running app, invisibly. Its `url` is the address to open, and `close()` stops it.
#' @examplesIf interactive() && s3_available()
#' app <- s3_app(tempdir())
#' close(app)
#' @export
s3_app <- function(folder = ".", port = NULL, browser = interactive(), wait = !interactive()) {
  started <- bridge("app.start", as_path(folder), own_library_path(), port = port)
  app <- structure(started, class = "s3_app")
  message("s3stats is running at ", app$url)
  if (wait) on.exit(close(app))
  if (browser) utils::browseURL(app$url)
  while (wait && is_running(app)) Sys.sleep(0.5)
  invisible(app)
}

# The process is a null pointer after saveRDS().
is_running <- function(app) {
  !reticulate::py_is_null_xptr(app$process) && bridge("app.is_running", app$process)
}

#' @rdname s3_app
#' @export
close.s3_app <- function(con, ...) {
  unused(...)
  if (is_running(con)) bridge("app.stop", con$process)
  invisible()
}

#' @export
print.s3_app <- function(x, ...) {
  cat(if (is_running(x)) paste("s3stats is running at", x$url) else "The app has stopped.", "\n")
  invisible(x)
}
