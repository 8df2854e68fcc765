test_that("the draws are Python's, with the data's names and totals", {
  draws <- sample_null(web, 20, seed = 1)
  expect_identical(dimnames(draws), c(dimnames(web), list(NULL)))
  python <- in_python("jg.sample(web, 20, seed=1).to_numpy().transpose(0, 2, 1).ravel().tolist()")
  expect_identical(c(draws), python)
  expect_true(all(apply(draws, 3, rowSums) == rowSums(web)))
  expect_true(all(apply(draws, 3, colSums) == colSums(web)))
})

test_that("a table's draws keep its factors and margins, and NA stays where it is", {
  draws <- sample_null(UCBAdmissions, 1, ~ Admit * Dept + Gender, seed = 1)
  expect_identical(dimnames(draws)[1:3], dimnames(UCBAdmissions))
  expect_equal(apply(draws, c(1, 3), sum), apply(UCBAdmissions, c(1, 3), sum))
  web[2, 5] <- NA
  draws <- sample_null(web, 7, "rows", seed = 1)
  expect_equal(which(is.na(draws)), which(is.na(web)) + length(web) * 0:6)
  expect_error(sample_null(web, 1e7), "at a time", class = "jaxgraver_too_large_error")
})

test_that("vegan draws from our null models, and agrees with its own", {
  skip_if_not_installed("vegan")
  set.seed(1)
  ours <- vegan::oecosimu(web, vegan::nestedchecker, as_commsim("degrees"), 500)$oecosimu
  theirs <- vegan::oecosimu(web, vegan::nestedchecker, "curveball", 500, 1000, 200)$oecosimu
  expect_lt(abs(ours$means - theirs$means), 4 * sd(theirs$simulated) * sqrt(2 / 500))
  expect_equal(sd(ours$simulated), sd(theirs$simulated), tolerance = 0.2)
  totals <- function(x, ...) rowSums(simulate(vegan::nullmodel(x, as_commsim("rows", ...)))[, , 1])
  expect_equal(totals(visits), rowSums(visits))
  expect_equal(totals(visits, presence = TRUE), rowSums(web))
  expect_equal(totals(visits / 7, weighted = TRUE) > 0, rowSums(web) > 0)
})
