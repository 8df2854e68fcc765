# A whole job through the R package, on matrices that R has read. It prints as answer.py does, and
# adds the seconds of each call, in all and within the run.
# usage: Rscript with_jaxgraver.R DRAWS CALLS STATISTIC FILE...
library(jaxgraver)
arguments <- commandArgs(trailingOnly = TRUE)
matrices <- lapply(arguments[-(1:3)], function(file) {
  cells <- read.csv(file, check.names = FALSE)
  1 * (if (ncol(cells) == 2) unclass(table(cells)) > 0 else as.matrix(cells[-1]) > 0)
})
many <- length(matrices) > 1
test <- if (many) exact_test_many else exact_test
data <- if (many) matrices else matrices[[1]]

calls <- character()
for (k in seq_len(as.integer(arguments[2]))) {
  seconds <- system.time(gcFirst = FALSE, {
    result <- test(data, arguments[3], draws = as.integer(arguments[1]), seed = 0, two_mode = TRUE)
  })[["elapsed"]]
  calls[k] <- sprintf("[%f, %f]", seconds, summary(result)$seconds)
}
table <- as.data.frame(result)
table <- table[!is.na(table$null_mean), ]
cat(sprintf(
  '{"nulls": [%s], "calls": [%s]}\n',
  toString(sprintf("[%.15g, %.15g, %g]", table$null_mean, table$null_sd, table$ess)),
  toString(calls)
))
