#' The result of a test
#'
#' A list with an element for each statistic, as in `result$nodf$pvalue`. It holds plain R values,
#' so [saveRDS()] keeps it whole, and only [report()] needs Python.
#'
#' Each element has these columns of the data frame, and the `null_distribution`, with
#' `null_weights` if its values are not equally likely.
#'
#' | column | meaning |
#' |---|---|
#' | `statistic` | the observed value |
#' | `null_mean`, `null_sd`, `null_low`, `null_high` | the null distribution, and its central 95% |
#' | `pvalue`, `mcse`, `mid_pvalue` | the p-value, its Monte Carlo error, and the mid-p-value |
#' | `upper_bound` | a 95% bound on the p-value, if few draws were as extreme as the data |
#' | `zscore`, `ratio` | effect sizes |
#' | `asymptotic_pvalue`, `dof` | the chi-square approximation, where there is one |
#' | `rhat`, `nested_rhat`, `ess`, `ess_tail`, `converged` | the evidence that the chains mixed |
#'
#' A statistic with many entries, such as `"cooccurrence"`, has one p-value for all of them at once.
#' Its `entries` are a data frame, with p-values adjusted for their number: `pvalue_fdr`,
#' `pvalue_max`, `pvalue_holm` and `pvalue_bh`.
#'
#' @param x,object What [exact_test()] or [exact_test_many()] returned.
#' @param entries Whether the entries of a statistic follow its own row.
#' @param row.names,optional,... Not used.
#' @return `as.data.frame()` gives a row for each network and statistic. `summary()` gives a list
#'   with that `table` and the record of the run, such as `seed`, `draws`, `null`, `converged`,
#'   `problems`, `notes`, and a paragraph of `methods` for a paper.
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' result <- exact_test(HairEyeColor[, , "Female"], c("pearson", "cells"), draws = 2000, seed = 1)
#' result$pearson$pvalue
#' summary(result)
#' head(as.data.frame(result$cells))
#' @name jaxgraver_result
NULL

new_result <- function(found) {
  tests <- lapply(found$tests, function(test) structure(test, class = "jaxgraver_test"))
  with_record(tests, found, "jaxgraver_result")
}

new_results <- function(found) {
  found$run$failures <- vapply(found$run$failures, identity, "")
  with_record(lapply(found$results, new_result), found, "jaxgraver_results")
}

with_record <- function(x, found, class) {
  structure(x, run = found$run, text = found$text, python = found$python, class = class)
}

#' @export
print.jaxgraver_result <- function(x, ...) {
  writeLines(attr(x, "text"))
  invisible(x)
}

#' @export
print.jaxgraver_results <- print.jaxgraver_result

#' @export
print.jaxgraver_test <- function(x, ...) {
  print(as.data.frame(x), ...)
  invisible(x)
}

own_row <- function(test) unclass(test)[seq_len(match("converged", names(test)))]

# Blocks are lists of columns, in which one value stands for all rows. Absent columns are NA.
bind_blocks <- function(blocks) {
  labels <- c("network", "name", "entry", "source", "target", "row", "column")
  present <- unique(unlist(lapply(blocks, names)))
  columns <- c(intersect(labels, present), setdiff(present, labels))
  sizes <- vapply(blocks, function(block) max(lengths(block)), 0)
  filled <- function(block, size, name) {
    rep_len(if (name %in% names(block)) block[[name]] else NA, size)
  }
  list2DF(sapply(columns, simplify = FALSE, function(name) {
    unlist(Map(filled, blocks, sizes, name), use.names = FALSE)
  }))
}

blocks_of <- function(result, entries) {
  run <- attr(result, "run")[c("draws", "seed")]
  unlist(recursive = FALSE, lapply(unname(result), function(test) {
    rows <- list(c(own_row(test), run))
    if (!entries || is.null(test$entries)) return(rows)
    c(rows, list(c(test["name"], test$entries, test["converged"], run)))
  }))
}

# nolint start: object_name_linter. The generic names the argument row.names.

#' @rdname jaxgraver_result
#' @export
as.data.frame.jaxgraver_result <- function(x, row.names = NULL, optional = FALSE, ...,
                                           entries = FALSE) {
  bind_blocks(blocks_of(x, entries))
}

#' @export
as.data.frame.jaxgraver_results <- function(x, row.names = NULL, optional = FALSE, ...,
                                            entries = FALSE) {
  bind_blocks(unlist(recursive = FALSE, lapply(names(x), function(network) {
    lapply(blocks_of(x[[network]], entries), c, list(network = network))
  })))
}

#' @export
as.data.frame.jaxgraver_test <- function(x, row.names = NULL, optional = FALSE, ...) {
  if (is.null(x$entries)) list2DF(own_row(x)) else x$entries
}

# nolint end

#' @rdname jaxgraver_result
#' @export
summary.jaxgraver_result <- function(object, ...) {
  parts <- c(list(table = as.data.frame(object)), attr(object, "run"))
  structure(parts, class = "jaxgraver_summary")
}

#' @export
summary.jaxgraver_results <- summary.jaxgraver_result

#' @export
print.jaxgraver_summary <- function(x, digits = 4, ...) {
  shown <- c(
    "network", "name", "statistic", "null_mean", "null_sd", "zscore", "pvalue", "mcse",
    "upper_bound", "asymptotic_pvalue", "rhat", "ess", "converged"
  )
  table <- Filter(function(column) !all(is.na(column)), x$table[intersect(shown, names(x$table))])
  print(table, digits = digits, row.names = FALSE, ...)
  prose <- c(
    x[["methods"]], sprintf("Problem: %s", x$problems), sprintf("Note: %s", x$notes),
    sprintf("Not tested: %s. %s", names(x$failures), x$failures),
    sprintf("Not finished: %s.", x$unfinished)
  )
  if (length(prose)) writeLines(c("", strwrap(prose, exdent = 2)))
  invisible(x)
}

#' Write a report
#'
#' Writes one HTML page that needs no other file, with the tables, the figures, the diagnostics and
#' a paragraph of methods.
#'
#' @param x What [exact_test()] or [exact_test_many()] returned.
#' @param file The path of the page.
#' @return `file`, invisibly.
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' result <- exact_test(HairEyeColor[, , "Female"], draws = 1000, seed = 1)
#' report(result, tempfile(fileext = ".html"))
#' @export
report <- function(x, file) {
  if (!inherits(x, c("jaxgraver_result", "jaxgraver_results")) || !is_string(file)) {
    refuse("Give the result of exact_test() or exact_test_many(), and the path of one file.")
  }
  parts <- if (inherits(x, "jaxgraver_results")) lapply(x, attr, "python") else list()
  call_python("report", list(whole = attr(x, "python"), parts = parts, path = path.expand(file)))
  invisible(file)
}
