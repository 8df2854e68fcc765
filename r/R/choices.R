#' A statistic with options, or your own
#'
#' A statistic without options needs only its name, and a function of the matrix can be given as
#' it is. [list_statistics()] lists the built-in statistics and their options.
#'
#' An option for each row, column or vertex is matched by name if it has names, and otherwise by
#' order. Distances can be a `dist`, a matrix, a tree of ape's or a path.
#'
#' Your own function is called on the data, on each draw, and on a few nearby matrices that show
#' how it rounds. It must depend on its argument alone, and return a number, a vector or a matrix,
#' whose names label the entries of the result. Its warnings and messages are signalled when the
#' run ends. A checkpoint knows it by its source, and not by the variables that it uses.
#'
#' @param what The name of a built-in statistic, or a function of one network.
#' @param ... The options of a built-in statistic. For a function, `undefined` is the value of a
#'   draw on which it fails or gives `NA`; the test is exact for any value chosen beforehand.
#' @param takes What a function is given: an `"array"` with the data's names and `NA` at the
#'   structural zeros, a `"sparse"` matrix of the package Matrix, or an `"igraph"` graph.
#' @return A statistic for [exact_test()] and [exact_test_many()].
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' path <- system.file("extdata/meadow.csv", package = "jaxgraver")
#' web <- as.matrix(read.csv(path, row.names = 1))
#' exact_test(web > 0, statistic("c_score", over = "columns"), draws = 1000, seed = 1)
#'
#' bees <- function(m) sum(m[, "Apis"] * m[, "Bombus"])
#' exact_test(web > 0, statistic(bees, undefined = 0), draws = 1000, seed = 1)
#' @export
statistic <- function(what, ..., takes = c("array", "sparse", "igraph")) {
  if (!is_string(what) && !is.function(what)) {
    refuse("A statistic is a name or a function, not a ", class(what)[1], ". See ?statistic.")
  }
  name <- if (is.function(what)) function_name(substitute(what)) else what
  chosen <- list(what = what, name = unname(name), options = list(...), takes = match.arg(takes))
  structure(chosen, class = "jaxgraver_statistic")
}

function_name <- function(code) if (is.name(code)) as.character(code) else "statistic"

has_name <- function(x) if (is.null(names(x))) logical(length(x)) else nzchar(names(x))

# `code` is what the user wrote, which names a function.
pack_statistics <- function(statistics, code, link) {
  codes <- as.list(code)[-1]
  if (is.function(statistics) || inherits(statistics, "jaxgraver_statistic")) {
    statistics <- list(statistics)
    codes <- list(code)
  } else if (!(is.call(code) && deparse1(code[[1]]) %in% c("c", "list"))) {
    codes <- list()
  }
  lapply(seq_along(statistics), function(k) {
    chosen <- statistics[[k]]
    if (!inherits(chosen, "jaxgraver_statistic")) {
      chosen <- statistic(chosen)
      written <- if (length(codes) == length(statistics)) codes[[k]]
      if (is.function(chosen$what)) chosen$name <- function_name(written)
    }
    c(pack_statistic(chosen, link), list(label = names(statistics)[k]))
  })
}

pack_statistic <- function(chosen, link) {
  options <- lapply(chosen$options, pack_option)
  named <- has_name(options)
  packed <- list(name = chosen$name, arguments = unname(options[!named]), keywords = options[named])
  if (!is.function(chosen$what)) return(packed)
  if (!all(named) || any(names(options) != "undefined")) {
    refuse("A function takes the options takes and undefined. Set any others inside it.")
  }
  c(packed, list(number = link$add(chosen), takes = chosen$takes, source = deparse1(chosen$what)))
}

#' List the built-in statistics
#'
#' @param x Data, as for [exact_test()], to list only the statistics that suit it as they stand.
#' @param ... How to read `x`, as for [exact_test()].
#' @return A data frame with each statistic's `name`, its `options` for [statistic()], and what it
#'   `detects`.
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' list_statistics(UCBAdmissions)
#' @export
list_statistics <- function(x = NULL, ...) {
  data <- if (!is.null(x)) pack_data(x)
  call_python("list_statistics", list(data = data, options = pack_options(list(...))))
}

#' A null model
#'
#' A null model is the set of all arrays that share some things with the data. Wherever a function
#' takes `null`, the text or the formula alone will do, unless a term needs data.
#'
#' | term | every draw has the data's |
#' |---|---|
#' | `degrees` | total at each vertex, or of each row and each column |
#' | `rows`, `columns`, `total` | row totals; column totals; grand total |
#' | `links` | number of cells that are not 0 |
#' | `mutual` | number of mutual ties at each vertex |
#' | `blocks`, `strata` | total between each two groups; each vertex's degree into each group |
#' | `joint_degrees`, `connected` | ties between each two degrees; single component |
#' | `ties` | set of cells that are not 0 |
#' | `weights`, `weights:rows`, `weights:columns` | values, in all, in each row or in each column |
#' | `signs`, `weight_classes:K` | ties at each vertex of each sign; of K classes of weight |
#' | `lengths:K` | number of ties in each of K bins of length |
#' | `relabel`, `relabel:rows`, `relabel:columns` | network, under shuffled labels |
#' | `A*B` | margin of a table over these factors, by name or by number from 1 |
#'
#' vegan's and picante's names, such as `"r0"`, `"curveball"` and `"taxa.labels"`, are understood
#' where their draws have a stated law. `"fitted"` is a parametric bootstrap, and is not exact.
#'
#' @param terms The terms, joined by `+`, as text or a formula; or the margins of a table as
#'   [stats::loglin()] takes them.
#' @param ... A term's data: `blocks` or `strata`, with a group for each vertex; `lengths`, as a
#'   `dist` or a matrix; `coordinates`; or, for margins, `moves`, an array whose first axis lists
#'   the moves of a Markov basis.
#' @return A null model for [exact_test()], [sample_null()] and [as_commsim()].
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' path <- system.file("extdata/meadow.csv", package = "jaxgraver")
#' web <- as.matrix(read.csv(path, row.names = 1))
#' season <- rep(c("early", "late"), length.out = nrow(web))
#' draw <- sample_null(web > 0, 1, null_model(~ degrees + strata, strata = season))[, , 1]
#' all(rowsum(draw, season) == rowsum(1 * (web > 0), season))
#' @export
null_model <- function(terms = "degrees", ...) {
  if (inherits(terms, "formula")) {
    terms <- terms[[length(terms)]]
    terms <- if (identical(terms, 1)) "total" else deparse1(terms, backtick = TRUE)
  } else if (is.list(terms)) {
    terms <- vapply(terms, paste, "", collapse = "*")
  }
  if (!is.character(terms) || anyNA(terms)) {
    refuse("A null model is text or a formula, such as ~ degrees + mutual. See ?null_model.")
  }
  data <- list(...)
  if (!all(has_name(data))) refuse("Name the data of each term, as in blocks = groups.")
  structure(list(terms = paste(terms, collapse = " + "), data = data), class = "jaxgraver_null")
}

as_null_model <- function(null) if (inherits(null, "jaxgraver_null")) null else null_model(null)

pack_null <- function(null) {
  if (is.null(null)) return(NULL)
  null <- as_null_model(null)
  list(expression = axes_from_zero(null$terms), data = lapply(null$data, pack_option))
}

# Python counts a table's axes from 0. A power, and the option in "lengths:10", are no axes.
axes_from_zero <- function(terms) {
  skipped <- "(`[^`]*`|\\^ *\\d+|\\b(lengths|weight_classes) *: *\\d+)(*SKIP)(*FAIL)"
  numbers <- gregexpr(paste0(skipped, "|(^|[+*:(~]) *\\K\\d+(?= *($|[+*:)]))"), terms, perl = TRUE)
  axes <- as.integer(regmatches(terms, numbers)[[1]])
  if (any(axes == 0)) refuse("The axes of a table count from 1, and '", terms, "' has a 0.")
  regmatches(terms, numbers) <- list(as.character(axes - 1L))
  terms
}
