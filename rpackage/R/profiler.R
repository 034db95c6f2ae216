#' The interactive profiler
#'
#' Move a factor, and watch every response. It opens in the viewer or the browser when printed, and
#' sits in the page in R Markdown or Quarto with HTML output. It works offline.
#'
#' @inheritParams s3_canonical
#' @param x A profiler.
#' @param ... Not used.
#' @return A list with `html`, a whole page, and `frame`, that page in an iframe.
#' @examplesIf s3_available()
#' profiler <- s3_profiler(s3_surface(mpg ~ wt + hp, mtcars))
#' writeLines(profiler$html, tempfile(fileext = ".html"), useBytes = TRUE)
#' @export
s3_profiler <- function(fit) {
  structure(bridge("fits.profiler", check_fit(fit)), class = "s3_profiler")
}

#' @rdname s3_profiler
#' @export
print.s3_profiler <- function(x, ...) {
  viewer <- getOption("viewer", if (interactive()) utils::browseURL)
  if (is.null(viewer)) {
    cat("A profiler. Print it in an interactive session, or write its `html` to a file.\n")
  } else {
    path <- tempfile("profiler", fileext = ".html") # RStudio's viewer shows only files from here.
    writeLines(x$html, path, useBytes = TRUE)
    viewer(path)
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.s3_profiler <- function(x, ...) { # nolint: object_name_linter.
  if (is.null(knitr::pandoc_to())) return(knitr::asis_output(x$frame))
  if (!knitr::is_html_output(excludes = c("markdown", "epub", "gfm"))) {
    return(knitr::asis_output("*The profiler needs HTML output.*"))
  }
  # One line, so that nothing in it can close the raw block.
  frame <- gsub("\r?\n", "&#10;", x$frame)
  knitr::asis_output(paste0("\n```{=html}\n", frame, "\n```\n"))
}
