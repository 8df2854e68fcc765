test_that("a seed gives Python's numbers, and the observed values are vegan's", {
  result <- exact_test(web, c("nodf", "c_score"), null = "degrees", draws = 1000, seed = 1)
  python <- in_python("[[t.pvalue, t.null_mean, *t.null_distribution.tolist()] for t in
    jg.exact_test(web, ['nodf', 'c_score'], draws=1000, seed=1).values()]")
  ours <- lapply(unname(result), function(t) c(t$pvalue, t$null_mean, t$null_distribution))
  expect_identical(ours, python)
  skip_if_not_installed("vegan")
  expect_equal(result$nodf$statistic, vegan::nestednodf(web)$statistic[["NODF"]])
  expect_equal(result$c_score$statistic, vegan::nestedchecker(t(web))$C.score)
})

test_that("a formula gives the log-linear model that loglin fits", {
  theirs <- loglin(UCBAdmissions, list(c(1, 3), c(2, 3)), print = FALSE)
  result <- quick(UCBAdmissions, "deviance", ~ Admit * Dept + Gender * Dept)
  expect_equal(result$deviance$statistic, theirs$lrt)
  expect_equal(result$deviance$dof, theirs$df)
  nulls <- list(list(c(1, 3), 2:3), ~ (1 + 2) * 3, "1:3 + Gender:3", Freq ~ (Admit + 2):Dept)
  for (null in nulls) {
    expect_equal(quick(UCBAdmissions, "deviance", null)$deviance, result$deviance)
  }
  expect_identical(axes_from_zero("(1 + 2 + 3)^2 + lengths:10"), "(0 + 1 + 2)^2 + lengths:10")
  expect_identical(null_model(~1)$terms, "total")
})

test_that("enumeration gives Fisher's p-values", {
  counts <- as.table(matrix(c(7, 2, 3, 8), 2))
  for (tail in c("greater", "less")) {
    result <- exact_test(counts, function(m) m[1, 1], alternative = tail, method = "enumerate")
    expect_equal(result$statistic$pvalue, fisher.test(counts, alternative = tail)$p.value)
  }
  both <- exact_test(counts, function(m) m[1, 1], alternative = "two.sided", method = "enumerate")
  expect_equal(both$statistic$pvalue, 2 * fisher.test(counts, alternative = "greater")$p.value)
})

test_that("set.seed repeats a run, and a seed of its own leaves R's generator alone", {
  run <- function(...) exact_test(web, "nodf", "rows", draws = 50, ...)$nodf$null_distribution
  set.seed(3)
  first <- run()
  expect_false(identical(run(), first))
  set.seed(3)
  run(seed = 2^40)
  expect_identical(run(), first)
})

test_that("a checkpoint resumes with its own seed, and knows a function by its source", {
  file <- tempfile(fileext = ".npz")
  run <- function(f) exact_test(web, f, draws = 256, max_rhat = 2, checkpoint = file)
  set.seed(1)
  first <- run(function(m) sum(m[1:5, 1:5]))
  expect_identical(summary(run(function(m) sum(m[1:5, 1:5])))$seed, summary(first)$seed)
  expect_error(run(function(m) max(sum(m[1:5, 1:5]), 15)), "statistic")
})

test_that("errors and warnings are conditions with our message", {
  refused <- function(code, message) expect_error(code, message, class = "jaxgraver_input_error")
  refused(exact_test(web, "nodff"), "^There is no statistic 'nodff'. Did you mean 'nodf'")
  refused(exact_test(web, draws = 1.5), "draws must be a whole number")
  refused(exact_test(web, presense = TRUE), "Did you mean presence")
  refused(exact_test(web, sheet = 2), "sheet does not apply to a matrix")
  refused(exact_test(web, statistic("c_score", side = 1)), "Its options are: over")
  refused(exact_test(web, statistic("triangles", 1)), "has no options")
  refused(exact_test(visits, null = "r0"), "Use presence=TRUE;")
  refused(exact_test(web, seed = NA), "seed is NA")
  refused(exact_test(UCBAdmissions, null = ~ Admit * Dep), "Did you mean 'Dept'.*from 1")
  refused(exact_test(1:3), "is not data")
  refused(exact_test(matrix("a", 2, 2)), "must hold numbers")
  expect_warning(
    result <- exact_test(web, "nodf", draws = 512, seed = 1, burn_in = 0, thinning = 1),
    "R-hat",
    class = "jaxgraver_convergence_warning"
  )
  expect_false(summary(result)$converged)
})

test_that("many networks give Python's results, and a bad one does not stop the rest", {
  data <- list(north = web, bad = -web, odd = 1:3, meadow)
  expect_warning(
    results <- exact_test_many(data, "nodf", "rows", draws = 200, seed = 1, presence = FALSE),
    "2 networks"
  )
  expect_named(results, c("north", "meadow.csv"))
  expect_match(summary(results)$failures[["bad"]], "negative")
  expect_match(summary(results)$failures[["odd"]], "is not data")
  python <- in_python("jg.exact_test_many([web], 'nodf', null='rows', draws=200, seed=1
    ).to_pandas().null_mean.tolist()")
  table <- as.data.frame(results)
  expect_identical(table$null_mean[table$network == "north"], python)
  expect_error(exact_test_many(list(a = web, a = web)), "Two networks are called 'a'")
  expect_error(exact_test_many(web), "use exact_test")
})

test_that("other processes give the results of this one", {
  webs <- lapply(1:6, function(k) web[-k, ])
  run <- function(...) as.data.frame(exact_test_many(webs, "nodf", draws = 4000, seed = 1, ...))
  expect_identical(run(workers = 2), run(workers = 1))
})

test_that("the seed of one among many networks repeats its result, even beyond R's integers", {
  results <- exact_test_many(lapply(1:8, function(k) web[-k, ]), "nodf", "rows", 50, 1)
  seeds <- as.data.frame(results)$seed
  k <- which.max(seeds)
  expect_gt(seeds[k], .Machine$integer.max)
  expect_identical(exact_test(web[-k, ], "nodf", "rows", 50, seeds[k])$nodf, results[[k]]$nodf)
})
