# coin's Monte Carlo test of conditional independence, given the third factor of a long table.
# usage: Rscript with_coin.R FILE DRAWS
suppressMessages(library(coin))
arguments <- commandArgs(trailingOnly = TRUE)
x <- xtabs(count ~ ., read.csv(arguments[1]))
set.seed(0)
cat(pvalue(cmh_test(x, distribution = approximate(nresample = as.integer(arguments[2])))))
