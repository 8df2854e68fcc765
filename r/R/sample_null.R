#' Draw from a null model
#'
#' Where the draws need Markov chains, a pilot run sets burn-in and thinning to make them nearly
#' independent, and a warning says so if it cannot.
#'
#' @inheritParams exact_test
#' @param x Data, as for [exact_test()].
#' @param size How many draws to make.
#' @param ... How to read the data, as for [exact_test()], and the settings `law`, `kernel`,
#'   `chains`, `burn_in`, `thinning`, `device` and `progress`.
#' @return An array with the data's dimensions and names, and a last dimension for the draws.
#'   Structural zeros are `NA`, except on the diagonal of a graph. The attributes `seed` and `notes`
#'   record the run, and how the data was read.
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' draws <- sample_null(HairEyeColor, 100, ~ Hair * Eye + Sex, seed = 1)
#' dim(draws)
#' draws[, , "Female", 1]
#' @export
sample_null <- function(x, size, null = NULL, seed = NULL, ...) {
  found <- call_python("sample_null", list(
    data = pack_data(x), size = pack_option(unname(size)), null = pack_null(null),
    options = pack_options(seeded(list(seed = seed, ...)))
  ))
  draws <- with_outline(found$values, found$outline)
  if (is.array(x) && !is.null(dimnames(draws))) {
    names(dimnames(draws)) <- if (!is.null(names(dimnames(x)))) c(names(dimnames(x)), "")
  }
  attr(draws, "seed") <- found$seed
  attr(draws, "notes") <- found$notes
  draws
}

#' A null model for vegan
#'
#' Lets [vegan::oecosimu()] and [vegan::nullmodel()] use any null model of jaxgraver. The draws
#' come from [sample_null()], so vegan's `burnin` and `thin` are not needed, and [set.seed()] makes
#' them repeatable.
#'
#' @param null Text, a formula or a [null_model()].
#' @param presence Whether to make the data 0/1 first, as vegan's binary models do. Otherwise counts
#'   stay counts, and `"degrees"` keeps their totals.
#' @param weighted Whether the values are measurements, and not counts.
#' @param two_mode Whether the rows and the columns are different things, as sites and species are.
#' @param ... Further options of [sample_null()], other than `seed`.
#' @return A [vegan::commsim()] object.
#' @examplesIf reticulate::py_module_available("jaxgraver") && requireNamespace("vegan")
#' data(sipoo, package = "vegan")
#' vegan::oecosimu(sipoo, vegan::nestedchecker, as_commsim("degrees"), nsimul = 999)
#' @export
as_commsim <- function(null = "degrees", presence = FALSE, weighted = FALSE, two_mode = TRUE, ...) {
  null <- as_null_model(null)
  options <- list(null = null, weighted = weighted, two_mode = two_mode, ...)
  if ("seed" %in% names(options)) {
    refuse("With one seed, all of vegan's batches would be the same. Call set.seed() instead.")
  }
  vegan::commsim(
    paste("jaxgraver", null$terms),
    function(x, n, ...) {
      draws <- do.call(sample_null, c(list(x, n), options))
      array(draws, dim(draws))
    },
    binary = presence, isSeq = FALSE, mode = if (weighted) "double" else "integer"
  )
}
