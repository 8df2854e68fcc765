"""The fit under `keep`, and of undirected loops: a log-linear model with any kept totals."""
