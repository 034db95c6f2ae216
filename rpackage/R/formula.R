# Reading a model formula as factors, with the products and squares among them. R's own terms() and
# model.frame() do the work, so operators and functions mean what they mean to lm().

is_call_to <- function(x, names) {
  if (!is.call(x)) return(FALSE)
  head <- x[[1L]]
  if (is.call(head) && identical(head[[1L]], quote(`::`))) head <- head[[3L]]
  is.name(head) && as.character(head) %in% names
}

joined <- function(parts, operator = "+") Reduce(function(a, b) call(operator, a, b), parts)

squared <- function(x) bquote(I(.(x)^2))

new_formula <- function(left, right, env) eval(call("~", left, right), env)

# Only the calls that a formula is built from are entered, not those inside a variable.
operators <- c("+", "-", "*", ":", "/", "^", "(", "%in%")

# A sum of a thousand factors nests too deeply for recursion, so it is taken apart in a loop.
operands <- function(x) {
  found <- list()
  while (is_call_to(x, "+") && is_call_to(x[[2L]], "+") && length(x) == 3L) {
    found[[length(found) + 1L]] <- x[[3L]]
    x <- x[[2L]]
  }
  c(as.list(x)[-1L], rev(found))
}

# Text that the Python package can read means the same here as there.
as_formula <- function(formula, env) {
  if (is.character(formula) && length(formula) == 1L) {
    read <- bridge("analyses.text_formula", formula)
    formula <- if (is.null(read)) {
      tryCatch(stats::as.formula(formula, env), error = function(error) NULL)
    } else {
      parts <- c(
        if (read$everything) quote(.), lapply(read$factors, as.name),
        lapply(read$second_order, function(pair) product_of(lapply(pair, as.name)))
      )
      right <- joined(c(joined(parts) %||% 1, lapply(read$without, as.name)), "-")
      new_formula(as.name(read$response), right, env)
    }
  }
  if (!inherits(formula, "formula") || length(formula) != 3L) {
    refuse("`formula` must be a formula such as y ~ a + b.")
  }
  stats::formula(formula)
}

product_of <- function(parts) {
  if (anyDuplicated(parts)) squared(parts[[1L]]) else joined(parts, ":")
}

# A formula that only lists factors leaves the products and squares to the fit.
only_lists <- function(x) {
  if (identical(x, 0) || is_call_to(x, "-") && identical(x[[length(x)]], 1)) return(FALSE)
  if (is_call_to(x, c("+", "-", "("))) return(all(vapply(operands(x), only_lists, TRUE)))
  !is_call_to(x, c(operators, shorthands)) && length(parts_of(x)) == 1L
}

shorthands <- c("FO", "TWI", "PQ", "SO", "poly", "polym")

# With the dot, poly() and rsm's shorthands written out. `dot` is what the dot stands for.
written_out <- function(x, env, dot = quote(.)) {
  if (identical(x, quote(.))) return(dot)
  if (is_call_to(x, shorthands)) return(call("(", shorthand_terms(x, env)))
  if (!is_call_to(x, operators)) return(x)
  if (is_call_to(x, "^") && is.name(x[[2L]]) && !identical(x[[2L]], quote(.))) {
    caution(deparse1(x), " is taken as a power, unlike in lm(). Write I(", deparse1(x), ").")
    return(call("(", call("+", x[[2L]], call("I", x))))
  }
  parts <- lapply(operands(x), written_out, env, dot)
  if (is_call_to(x, "+")) joined(parts) else as.call(c(x[[1L]], parts))
}

# They span the same columns as the shorthand.
shorthand_terms <- function(x, env) {
  if (is_call_to(x, c("poly", "polym"))) x <- poly_as_shorthand(x, env)
  if (any(nzchar(names(x)))) refuse("In ", deparse1(x), ", give only the factors.")
  factors <- as.list(x)[-1L]
  pairs <- if (length(factors) > 1L) utils::combn(factors, 2L, product_of, simplify = FALSE)
  joined(c(
    if (is_call_to(x, c("FO", "SO"))) factors,
    if (is_call_to(x, c("TWI", "SO"))) pairs,
    if (is_call_to(x, c("PQ", "SO"))) lapply(factors, squared)
  )) %||% refuse(deparse1(x), " has no terms.")
}

poly_as_shorthand <- function(x, env) {
  factors <- as.list(x)[-1L]
  degree <- factors$degree %||% 1
  factors[c("degree", "raw")] <- NULL
  factors <- unname(factors)
  second <- tryCatch(eval(factors[[2L]], env), error = function(error) NULL)
  if (is.numeric(second) && length(second) == 1L) {
    degree <- second
    factors <- factors[1L]
  }
  degree <- eval(degree, env)
  if (!degree %in% 1:2) refuse(deparse1(x), " is beyond a second-order model.")
  as.call(c(as.name(c("FO", "SO")[degree]), factors))
}

# The factors that a variable multiplies: I(a^2) is a times a.
parts_of <- function(x) {
  if (!is_call_to(x, "I")) return(list(x))
  inner <- x[[2L]]
  if (is_call_to(inner, "^") && is.numeric(inner[[3L]]) && inner[[3L]] %in% 2:9) {
    return(rep(list(uncentred(inner[[2L]])), inner[[3L]]))
  }
  product <- is_call_to(inner, "*") && all(lengths(lapply(inner[-1L], all.vars)) > 0L)
  if (product) lapply(inner[-1L], uncentred) else list(x)
}

# Beside its main effect, I((a - 5)^2) fits the same as I(a^2).
uncentred <- function(x) {
  shifted <- is_call_to(x, c("+", "-")) && length(x) == 3L && is.numeric(x[[3L]])
  if (shifted || is_call_to(x, "(")) uncentred(x[[2L]]) else x
}

# factor(a) and Surv(a, seen) are still a. Any other function makes a new name, such as `log(a)`.
name_of <- function(x) {
  if (is_call_to(x, c("factor", "as.factor", "ordered")) && is.name(x[[2L]])) x <- x[[2L]]
  if (is_call_to(x, "Surv") && is.name(x[[2L]])) x <- x[[2L]]
  if (is.name(x)) as.character(x) else deparse1(x)
}

by_name <- function(expressions) {
  given <- names(expressions) %||% character(length(expressions))
  stats::setNames(expressions, ifelse(nzchar(given), given, vapply(expressions, name_of, "")))
}

responses_of <- function(formula) {
  left <- formula[[2L]]
  by_name(if (is_call_to(left, "cbind")) as.list(left)[-1L] else list(left))
}

# `dot` names the columns that a dot stands for.
read_formula <- function(formula, dot = character()) {
  plain <- only_lists(formula[[3L]])
  dot <- call("(", joined(lapply(dot, as.name)) %||% 1)
  formula[[3L]] <- written_out(formula[[3L]], environment(formula), dot)
  terms <- tryCatch(
    stats::terms(formula),
    error = function(error) refuse("The formula cannot be read: ", conditionMessage(error))
  )
  if (!is.null(attr(terms, "offset"))) refuse("Subtract an offset from the response instead.")
  labels <- attr(terms, "term.labels")
  if (!length(labels)) refuse("The formula has no factor.")
  variables <- as.list(attr(terms, "variables"))[-1L]
  if (any(vapply(variables, is_call_to, TRUE, c("|", "Error")))) {
    refuse("Give a random effect as `whole_plot`, not in the formula.")
  }
  parts <- lapply(seq_along(labels), function(j) {
    do.call(c, lapply(variables[attr(terms, "factors")[, j] > 0L], parts_of))
  })
  if (any(lengths(parts) > 2L)) {
    refuse(labels[lengths(parts) > 2L][1L], " is beyond a second-order model.")
  }
  factors <- by_name(lapply(parts[lengths(parts) == 1L], `[[`, 1L))
  pairs <- lapply(parts[lengths(parts) == 2L], vapply, name_of, "")
  factors <- with_parents(factors, by_name(do.call(c, parts)))
  check_factors(factors)
  list(
    responses = responses_of(formula), factors = factors, pairs = pairs, plain = plain,
    intercept = attr(terms, "intercept") == 1L, env = environment(formula)
  )
}

is_column <- function(x) is_call_to(x, c("$", "[[", "["))

# Without its main effects, a product or square would make the fit depend on the units.
with_parents <- function(factors, used) {
  orphans <- setdiff(names(used), names(factors))
  if (length(orphans)) {
    caution("Unlike lm(), this adds the main effects ", paste(orphans, collapse = " + "), ".")
  }
  c(factors, used[orphans])
}

check_factors <- function(factors) {
  sources <- unlist(lapply(Filter(Negate(is_column), factors), all.vars), use.names = FALSE)
  if (anyDuplicated(sources)) {
    twice <- sources[anyDuplicated(sources)]
    both <- Filter(function(x) twice %in% all.vars(x), factors)
    refuse(
      paste(vapply(both, deparse1, ""), collapse = " and "), " all depend on ", twice,
      ", so they cannot be set apart. Keep one, with its square if you like."
    )
  }
}

# The right side with every term spelled out. `factors` holds an expression for each name.
right_side <- function(factors, terms, intercept = TRUE) {
  joined(c(if (!intercept) 0, lapply(terms, function(term) product_of(factors[term])))) %||% 1
}

# As read, with the dot filled in. With `explicit`, a list of factors gets its second-order terms.
spelled_out <- function(read, left, explicit = FALSE, numeric = character()) {
  names <- names(read$factors)
  pairs <- read$pairs
  if (read$plain && explicit) {
    pairs <- if (length(names) > 1L) utils::combn(names, 2L, simplify = FALSE)
    pairs <- c(pairs, lapply(numeric, rep, 2L))
  }
  right <- right_side(read$factors, c(as.list(names), pairs), read$intercept)
  new_formula(left, right, read$env)
}
