meadow <- system.file("extdata/meadow.csv", package = "jaxgraver")
visits <- as.matrix(read.csv(meadow, row.names = 1))
web <- 1 * (visits > 0)

# Python's own answer, from its own reading of the file.
in_python <- function(code) {
  reticulate::py_run_string("import jaxgraver as jg, numpy as np")
  reticulate::py_run_string(sprintf("web = jg.read(r'%s', presence=True)", meadow))
  reticulate::py_eval(code)
}

# Direct draws are quick, and these tests are about what reaches Python.
quick <- function(x, statistics, null = "total", ...) {
  exact_test(x, statistics, null, draws = 50, seed = 1, ...)
}

# The data as a function is given it.
seen <- function(x, ..., takes = "array") {
  first <- NULL
  look <- function(m) {
    if (is.null(first)) first <<- m
    1
  }
  quick(x, statistic(look, takes = takes), ...)
  first
}

in_new_r <- function(code, env = character()) {
  script <- tempfile(fileext = ".R")
  writeLines(c("library(jaxgraver)", deparse(substitute(code))), script)
  env <- c(env, "R_TESTS=", paste0("R_LIBS=", shQuote(paste(.libPaths(), collapse = ":"))))
  rscript <- file.path(R.home("bin"), "Rscript")
  output <- suppressWarnings(system2(rscript, script, TRUE, TRUE, env = env, timeout = 120))
  paste(output, collapse = "\n")
}
