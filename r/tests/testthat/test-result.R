result <- exact_test(web, c("nodf", "cooccurrence"), "rows", draws = 200, seed = 1)
python <- "jg.exact_test(web, ['nodf', 'cooccurrence'], null='rows', draws=200, seed=1)"

test_that("the data frames are Python's", {
  as_ours <- function(code) read.csv(text = in_python(paste0(python, code, ".to_csv()")))
  theirs <- as_ours(".to_pandas()")
  numbers <- setdiff(names(theirs), c("name", "converged"))
  expect_equal(data.matrix(as.data.frame(result)[numbers]), data.matrix(theirs[numbers]))
  expect_equal(as.data.frame(result$cooccurrence), as_ours("['cooccurrence'].to_pandas()"))
  long <- as.data.frame(result, entries = TRUE)
  expect_identical(long$name, rep(names(result), c(1, 1 + choose(14, 2))))
  expect_equal(long$statistic[-(1:2)], c(as.dist(tcrossprod(web))))
})

test_that("a result prints its table, and its summary has the record of the run", {
  expect_output(print(result), sprintf("nodf +%.4g", trunc(10 * result$nodf$statistic) / 10))
  expect_output(print(result), "two_mode=FALSE")
  expect_identical(summary(result)[c("null", "draws", "seed")], list(
    null = "rows", draws = 200L, seed = 1L
  ))
  expect_output(print(summary(result)), "zscore.*jaxgraver")
})

test_that("a saved result writes Python's page", {
  file <- tempfile()
  saveRDS(result, file)
  page_of <- function(x) paste(readLines(report(x, tempfile()), warn = FALSE), collapse = " ")
  expect_match(page_of(readRDS(file)), "Trifolium.*</html>")
  results <- exact_test_many(list(north = web, south = web[-1, ]), "nodf", "rows", 50, 1)
  expect_match(page_of(results), "north.*south")
  expect_error(report(result, file.path(file, "x.html")), class = "jaxgraver_error")
})

test_that("plots span the draws and the data, and leave the device as it was", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  before <- graphics::par("mfrow", "mar", "mai")
  plot(result)
  plot(quick(web, c(colSums, crossprod)))
  plot(exact_test_many(list(web, web[-1, ]), "nodf", "rows", 50, 1))
  plot(exact_test(web, "nodf", draws = 1000, seed = 1), kind = "trace")
  expect_equal(graphics::par("mfrow", "mar", "mai"), before)
  plot(result, "nodf")
  values <- c(result$nodf$statistic, result$nodf$null_distribution)
  expect_equal(graphics::par("usr")[1:2], range(values), tolerance = 0.1)
  plot(result$nodf, xlim = c(0, 100), xaxs = "i", xlab = quote(N[ODF]))
  expect_equal(graphics::par("usr")[1:2], c(0, 100))
  expect_error(plot(result, "h2"), "nodf, cooccurrence")
})

test_that("bars hold the probabilities, and equally many whole numbers", {
  expect_equal(bars_of(c(2, 4, 4, 8), c(1, 1, 2, 4)), list(
    middles = c(2, 4, 8), width = 2, heights = c(1, 3, 4) / 8
  ))
  expect_equal(bars_of(1:99, rep(1, 99))$heights, rep(1 / 33, 33))
})
