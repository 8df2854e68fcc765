#' @details
#' Start with [exact_test()] or `vignette("jaxgraver")`. [install_jaxgraver()] sets up Python.
#' The example `extdata/meadow.csv` is a simulated web of visits, and not field data.
#' @keywords internal
"_PACKAGE"
