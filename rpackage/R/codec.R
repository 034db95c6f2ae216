# Values as tagged plain lists. s3stats/rbridge/codec.py is the other half, and says why.

missing_text <- "\001"

pack_numbers <- function(x) writeBin(as.double(x), raw())

unpack_numbers <- function(bytes) {
  x <- readBin(bytes, "double", length(bytes) %/% 8L)
  if (anyNA(x)) x[is.na(x)] <- NA_real_
  x
}

pack_text <- function(x) {
  x <- as.character(x)
  x[is.na(x)] <- missing_text
  # Unmarked text that is valid UTF-8 is taken as such: the C locale cannot translate it.
  convert <- Encoding(x) == "latin1" | !validUTF8(x)
  x[convert] <- iconv(x[convert], if (l10n_info()[["UTF-8"]]) "latin1" else "", "UTF-8", "byte")
  if (!l10n_info()[["UTF-8"]]) remember_unmarked(x)
  writeBin(x, raw(), useBytes = TRUE)
}

# In the C locale a name marked as UTF-8 does not match the same name typed in a script, so text
# that came unmarked goes back unmarked.
remember_unmarked <- function(x) {
  beyond_ascii <- is.na(iconv(x, "UTF-8", "ASCII")) & Encoding(x) == "unknown"
  loaded$unmarked <- union(loaded$unmarked, x[beyond_ascii])
}

marks <- function(x) c(ifelse(x %in% loaded$unmarked, "unknown", "UTF-8"), "UTF-8")

unpack_text <- function(bytes) {
  ends <- which(bytes == as.raw(0L))
  if (length(ends) == 1L) {
    x <- rawToChar(bytes[-ends])
  } else {
    x <- readBin(bytes, "character", length(ends))
  }
  Encoding(x) <- if (length(loaded$unmarked)) marks(x) else "UTF-8"
  x[x == missing_text] <- NA
  x
}

encode_vector <- function(x) {
  if (is.object(x) && !is.numeric(x)) x <- as.character(x) # Factors and dates.
  if (inherits(x, "integer64")) x <- as.double(x)
  if (!typeof(x) %in% c("character", "double", "integer", "logical")) {
    refuse("A value of type ", typeof(x), " cannot be used here.")
  }
  list(type = typeof(x), data = if (is.character(x)) pack_text(x) else pack_numbers(x))
}

encode_column <- function(x) {
  if (inherits(x, "s3_cells")) return(encode_list(unclass(x), new.env()))
  tagged <- encode_vector(x)
  if (is.factor(x)) tagged$levels <- pack_text(levels(x)[!is.na(levels(x))])
  tagged
}

# As a bare list, since tibbles and data tables have methods of their own.
encode_frame <- function(x) {
  columns <- lapply(seq_along(x), function(j) .subset2(x, j))
  nested <- vapply(columns, function(column) NCOL(column) > 1L || is_plain_list(column), TRUE)
  if (any(nested)) refuse("The column ", names(x)[nested][1L], " must hold one value in each row.")
  list(type = "frame", data = lapply(columns, encode_column), names = pack_text(names(x)))
}

is_plain_list <- function(x) is.list(x) && !inherits(x, c("POSIXlt", "s3_cells"))

encode_list <- function(x, calls) {
  list(type = "list", data = lapply(unname(x), encode, calls))
}

# `calls` is an environment that collects what happens in any R functions that are passed.
encode <- function(x, calls = new.env()) {
  if (is.null(x)) return(list(type = "null"))
  if (is.object(x)) {
    if (inherits(x, "python.builtin.object")) return(list(type = "handle", data = x))
    if (is.data.frame(x)) return(encode_frame(x))
    if (inherits(x, "s3_column")) return(list(type = "column", data = encode_column(x[[1L]])))
    made <- recipe_of(x)
    if (!is.null(made)) {
      return(list(type = "object", maker = made$maker, data = encode(made$arguments, calls)))
    }
  }
  encode_bare(x, calls)
}

encode_bare <- function(x, calls) {
  if (is.function(x)) return(list(type = "function", data = callback(x, calls)))
  if (is.raw(x)) return(list(type = "raw", data = x))
  if (is.matrix(x) && is.numeric(x)) {
    return(list(type = "matrix", data = pack_numbers(x), dim = pack_numbers(dim(x))))
  }
  tagged <- if (is.list(x)) encode_list(x, calls) else encode_vector(x)
  if (length(names(x))) tagged$names <- pack_text(names(x))
  tagged
}

decode_frame <- function(tagged) {
  labels <- unpack_text(tagged[["names"]])
  numbers <- unpack_numbers(tagged[["data"]])
  n <- length(numbers) %/% max(length(labels), 1L)
  column <- rep(seq_along(labels), each = n)
  attributes(column) <- list(levels = as.character(seq_along(labels)), class = "factor")
  columns <- split.default(numbers, column)
  columns[unpack_numbers(tagged[["at"]]) + 1] <- lapply(tagged[["others"]], decode)
  rows <- if (is.null(tagged[["rows"]])) .set_row_names(n) else unpack_text(tagged[["rows"]])
  attributes(columns) <- list(names = labels, class = "data.frame", row.names = rows)
  columns
}

decode <- function(tagged) {
  data <- tagged[["data"]]
  x <- switch(tagged[["type"]],
    null = , raw = , handle = return(data),
    frame = return(decode_frame(tagged)),
    matrix = array(unpack_numbers(data), unpack_numbers(tagged[["dim"]])),
    list = lapply(data, decode),
    character = unpack_text(data),
    as.vector(unpack_numbers(data), tagged[["type"]])
  )
  if (!is.null(tagged[["levels"]])) {
    attributes(x) <- list(levels = unpack_text(tagged[["levels"]]), class = "factor")
  }
  if (!is.null(tagged[["names"]])) names(x) <- unpack_text(tagged[["names"]])
  x
}
