# bmotif's mcount on draws of vegan's curveball, at two trades a row. It prints as answer.py does.
# usage: Rscript with_bmotif.R DRAWS SECONDS FILE
suppressMessages(library(vegan))
library(bmotif)
arguments <- commandArgs(trailingOnly = TRUE)
draws <- as.integer(arguments[1])
x <- 1 * (as.matrix(read.csv(arguments[3], check.names = FALSE)[-1]) > 0)
census <- function(x) {
  mcount(x, six_node = TRUE, normalisation = FALSE, mean_weight = FALSE, standard_dev = FALSE)$frequency
}
probe <- system.time(census(x))[["elapsed"]]
n <- min(draws, max(20, floor(as.numeric(arguments[2]) / max(probe, 0.001))))
taken <- system.time({
  webs <- simulate(nullmodel(x, "curveball"), n, 0, burnin = 20 * nrow(x), thin = 2 * nrow(x))
  counts <- apply(webs, 3, census)
})[["elapsed"]]
nulls <- sprintf("[%.15g, %.15g, %g]", rowMeans(counts), apply(counts, 1, sd), n / 2)
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
peak <- as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE))) / 1e3
cat(sprintf(
  '{"nulls": [%s], "skipped_seconds": %f, "megabytes": %s}\n',
  toString(nulls), taken * (draws / n - 1), if (length(peak)) peak else "null"
))
