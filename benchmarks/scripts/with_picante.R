# Weighted beta MNTD by picante's comdistnt, in a loop over shuffled labels. It prints as answer.py
# does, for the pairs among the first three samples.
# usage: Rscript with_picante.R DRAWS SECONDS SAMPLES TREE
suppressMessages(library(picante))
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.integer(arguments[1])
samples <- as.matrix(read.csv(arguments[3], row.names = 1, check.names = FALSE))
distances <- cophenetic(read.tree(arguments[4]))
set.seed(0)

now <- function() proc.time()[["elapsed"]]
start <- now()
values <- NULL
while (NROW(values) < 2 || (NROW(values) < draws && now() < start + as.numeric(arguments[2]))) {
  found <- as.matrix(comdistnt(samples, taxaShuffle(distances), abundance.weighted = TRUE))
  values <- rbind(values, c(found[1, 2], found[1, 3], found[2, 3]))
}
n <- nrow(values)
nulls <- sprintf("[%.15g, %.15g, %d]", colMeans(values), apply(values, 2, sd), n)
cat(sprintf(
  '{"nulls": [%s], "skipped_seconds": %f, "megabytes": null}\n',
  paste(nulls, collapse = ", "), (now() - start) * (draws / n - 1)
))
