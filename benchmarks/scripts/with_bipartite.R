# H2' by bipartite's H2fun, on the draws of its swap.web. It prints as answer.py does.
# usage: Rscript with_bipartite.R DRAWS SECONDS FILE
suppressMessages(library(bipartite))
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.integer(arguments[1])
web <- as.matrix(read.csv(arguments[3], row.names = 1, check.names = FALSE))
set.seed(0)

now <- function() proc.time()[["elapsed"]]
start <- now()
values <- NULL
while (length(values) < 20 || (length(values) < draws && now() < start + as.numeric(arguments[2]))) {
  values <- c(values, sapply(swap.web(10, web), function(x) H2fun(x)[["H2"]]))
}
n <- length(values)
cat(sprintf(
  '{"nulls": [[%.15g, %.15g, %d]], "skipped_seconds": %f, "megabytes": null}\n',
  mean(values), sd(values), n, (now() - start) * (draws / n - 1)
))
