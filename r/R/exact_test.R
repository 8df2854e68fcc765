#' Exact test against a null model
#'
#' Compares statistics of a network, a matrix or a table with their law under a null model. Each
#' p-value comes with its effect size, its Monte Carlo error and the evidence that the chains
#' converged. `exact_test_many()` makes the same test of many networks, side by side; one that
#' cannot be tested goes into `summary(results)$failures` with a warning, and the rest go on.
#'
#' @section Reading the data:
#' `NA` is a structural zero: a cell that is empty in every draw. A square matrix whose rows and
#' columns have the same names is a graph, and a `table` is always a table. A data frame can be a
#' matrix, a list of edges or a table in long form. The printed result notes each choice that was
#' made, and these options change them.
#'
#' * `presence = TRUE` reads every value other than 0 as 1.
#' * `weighted = TRUE` keeps the values as measurements, real or negative, and not as counts.
#' * `two_mode`, `directed` and `loops` say what kind of network it is.
#' * `caps` is the most that a cell can hold: 1 for 0/1 data and otherwise `Inf`, by default.
#' * `allowed`, `forbidden` and `fixed` list cells by their labels, one to a row of a data frame or
#'   a matrix.
#' * Files and data frames take the other keywords of Python's `jaxgraver.read`, such as `format`,
#'   `columns`, `vertices` and `sheet`.
#'
#' @section Settings of the run:
#' * `method` is `"chains"`; `"besag_clifford"`, valid even if chains do not mix; `"enumerate"`,
#'   for small data; or `"importance"`.
#' * `law` is `"conditional"` or `"uniform"`. They differ only for counts.
#' * `time_limit` is in seconds. `checkpoint` is a file, or for many networks a folder, from which
#'   a run resumes. `progress = TRUE` shows a bar.
#' * An interrupt stops the run. With `on_interrupt = "partial"` it returns the result so far.
#' * `workers` is how many networks are tested at once. An R function allows only one.
#' * `min_ess`, `max_mcse`, `max_rhat`, `max_draws`, `chains`, `burn_in`, `thinning`, `device` and
#'   the rest are as in Python's `jaxgraver.exact_test`.
#'
#' @section Conditions:
#' Errors have the class `jaxgraver_error`, and also `jaxgraver_input_error` if the data or an
#' option is at fault, or `jaxgraver_python_error` if Python is. A run that has not converged gives
#' a `jaxgraver_convergence_warning`.
#'
#' @param x A matrix, table, array, data frame, `dist`, sparse matrix, igraph graph, or the path of
#'   a file. For `exact_test_many()`, a list of those or a vector of paths.
#' @param statistics A name from [list_statistics()], a function of the matrix, a [statistic()], or
#'   a vector or list of those. Its names label the results.
#' @param null What every draw shares with the data: text, a formula or a [null_model()]. By
#'   default the degrees, which for a table means that its factors are independent.
#' @param draws How many draws to make. By default, as many as the p-values need.
#' @param seed A whole number. By default one is taken from R's generator, so that [set.seed()]
#'   makes the run repeatable. A seed gives the same result as it does in Python.
#' @param alternative `"greater"`, `"less"` or `"two.sided"`, which doubles the smaller tail.
#' @param ... How to read the data, and further settings of the run. See below.
#' @return A [jaxgraver_result], or for `exact_test_many()` a named list of them with the same
#'   methods.
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' path <- system.file("extdata/meadow.csv", package = "jaxgraver")
#' web <- as.matrix(read.csv(path, row.names = 1))
#' exact_test(web, c("nodf", "c_score"), presence = TRUE, draws = 1000, seed = 1)
#' exact_test(web, function(m) sum(m[, "Apis"] > 0), draws = 1000, seed = 1)
#' exact_test(UCBAdmissions, "deviance", null = ~ Admit * Dept + Gender * Dept, seed = 1)
#'
#' halves <- list(north = web[1:7, ], south = web[8:14, ])
#' exact_test_many(halves, "nodf", presence = TRUE, draws = 1000, seed = 1)
#' @export
exact_test <- function(x, statistics = "pearson", null = NULL, draws = NULL, seed = NULL,
                       alternative = "greater", ...) {
  options <- list(draws = draws, seed = seed, alternative = alternative, ...)
  code <- substitute(statistics)
  new_result(run_test("exact_test", pack_data(x), statistics, code, null, options))
}

#' @rdname exact_test
#' @export
exact_test_many <- function(x, statistics = "pearson", null = NULL, draws = NULL, seed = NULL,
                            alternative = "greater", ...) {
  options <- list(draws = draws, seed = seed, alternative = alternative, ...)
  code <- substitute(statistics)
  new_results(run_test("exact_test_many", pack_many(x), statistics, code, null, options))
}

run_test <- function(name, data, statistics, code, null, options) {
  link <- new_link()
  if (is_string(options$alternative)) {
    tails <- c(greater = "greater", less = "less", two.sided = "two-sided")
    known <- pmatch(options$alternative, names(tails))
    if (!is.na(known)) options$alternative <- tails[[known]]
  }
  if (is.null(options[["on_interrupt"]])) options$on_interrupt <- "raise"
  arguments <- list(
    data = data, statistics = pack_statistics(statistics, code, link), null = pack_null(null),
    options = pack_options(seeded(options))
  )
  call_python(name, arguments, link)
}

# A run that resumes has its seed in the checkpoint.
seeded <- function(options) {
  saved <- options[["checkpoint"]]
  resumes <- is_string(saved) && (utils::file_test("-f", saved) || length(dir(saved)) > 0)
  if (is.null(options[["seed"]]) && !resumes) options$seed <- sample.int(.Machine$integer.max, 1)
  options
}

pack_options <- function(options) {
  if (!all(has_name(options))) refuse("Name each option, as in presence = TRUE.")
  if (is_string(options[["checkpoint"]])) options$checkpoint <- path.expand(options$checkpoint)
  # A setting taken from a named vector is still one number.
  single <- vapply(options, function(x) is.atomic(x) && length(x) == 1, TRUE)
  options[single] <- lapply(options[single], unname)
  for (name in names(Filter(is.na, options[single]))) {
    refuse("The option ", name, " is NA. Give it a value, or leave it out.")
  }
  lapply(Filter(Negate(is.null), options), pack_option)
}

pack_many <- function(x) {
  several <- is.character(x) || (is.list(x) && !inherits(x, c("data.frame", "igraph", "phylo")))
  if (!several || !length(x)) {
    refuse("Give a list of networks or a vector of paths. For one network, use exact_test().")
  }
  paths <- vapply(x, function(each) if (is_string(each)) each else NA_character_, "")
  short <- basename(paths)
  labels <- ifelse(short %in% short[duplicated(short)], paths, short)
  labels[is.na(paths)] <- which(is.na(paths))
  labels[has_name(x)] <- names(x)[has_name(x)]
  if (anyDuplicated(labels)) {
    refuse("Two networks are called '", labels[anyDuplicated(labels)], "'. Give each its own name.")
  }
  refusal <- function(e) list(refusal = conditionMessage(e))
  packed <- lapply(x, function(each) tryCatch(pack_data(each), jaxgraver_input_error = refusal))
  stats::setNames(packed, enc2utf8(labels))
}
