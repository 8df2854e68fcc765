test_that("a function has the data's names, and the draws that Python's own has", {
  on_honeybees <- function(m) sum(m[, "Apis"] > 0)
  result <- exact_test(visits, on_honeybees, draws = 500, seed = 1)
  expect_equal(result$on_honeybees$statistic, 12)
  python <- in_python(sprintf("jg.exact_test(jg.read(r'%s'), lambda m: (m[:, 0] > 0).sum(),
    draws=500, seed=1)['statistic'].null_distribution.tolist()", meadow))
  expect_identical(result$on_honeybees$null_distribution, python)
})

test_that("a function is called from chains, and agrees with the built-in statistic", {
  s2 <- function(m) mean(as.dist(tcrossprod(m))^2)
  result <- exact_test(web, list("s2", own = s2), draws = 2000, seed = 1)
  expect_equal(result$own$null_distribution, result$s2$null_distribution)
  expect_equal(result$own$pvalue, result$s2$pvalue)
})

test_that("the names of a vector, a matrix or a dist label the entries", {
  result <- expect_silent(exact_test(web, c(colSums, crossprod, dist, range), "total", 50, 1))
  expect_identical(result$colSums$entries$entry, colnames(web))
  expect_equal(result$colSums$entries$statistic, unname(colSums(web)))
  with(result$crossprod$entries, expect_equal(statistic, crossprod(web)[cbind(row, column)]))
  pairs <- result$dist$entries[!is.na(result$dist$entries$statistic), ]
  expect_equal(pairs$statistic, c(dist(web)))
  expect_equal(result$range$entries$entry, 1:2)
})

test_that("among many networks a function has the names of each", {
  data <- list(forwards = visits, backwards = visits[, 18:1], part = visits[1:5, ], file = meadow)
  results <- exact_test_many(data, function(m) sum(m[, "Apis"]), "total", 50, 1, workers = 2)
  expect_equal(as.data.frame(results)$statistic, c(66, 66, 34, 66))
})

test_that("a function's errors, warnings and messages reach the user", {
  expect_error(quick(web, function(m) m[, "Vespa"]), "failed on the data: subscript out of bounds")
  expect_error(quick(web, function(m) list(1)), "it returned a list")
  fussy <- function(m) if (m[1, 1]) 1 else stop("no bees")
  expect_error(quick(web, fussy), "draws: no bees", class = "jaxgraver_input_error")
  expect_setequal(quick(web, statistic(fussy, undefined = 0))$fussy$null_distribution, 0:1)
  noisy <- function(m) {
    message("looking")
    sum(m[1, ], as.integer("x"), na.rm = TRUE)
  }
  heard <- evaluate_promise(quick(web, noisy))
  expect_identical(heard$messages, "looking\n")
  expect_identical(heard$warnings, "NAs introduced by coercion")
})
