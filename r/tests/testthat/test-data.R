test_that("a matrix, a frame, a list of edges and a path are the same data", {
  edges <- as.data.frame(as.table(visits), stringsAsFactors = FALSE)
  names(edges) <- c("plant", "pollinator", "visits")
  for (x in list(visits, visits + 0, as.data.frame(visits), meadow)) {
    expect_identical(seen(x), visits)
  }
  expect_identical(seen(edges[edges$visits > 0, ])[rownames(visits), colnames(visits)], visits)
  expect_equal(seen(visits > 0), web)
  expect_equal(seen(visits, presence = TRUE), web)
  expect_identical(seen(unname(visits)), unname(visits))
  expect_identical(seen(visits / 7, "weights", weighted = TRUE), visits / 7)
})

test_that("a table keeps its factors in every form", {
  for (x in list(HairEyeColor, ftable(HairEyeColor), as.data.frame(HairEyeColor))) {
    expect_equal(seen(x), unclass(HairEyeColor))
  }
  square <- occupationalStatus
  expect_equal(quick(square, "pearson", NULL)$pearson$statistic, summary(square)$statistic)
})

test_that("names in any script come back, and rows without names count from 1", {
  rownames(web)[1:2] <- c("Gr\u00e4ser", iconv("\u00e9", "UTF-8", "latin1"))
  expect_identical(rownames(seen(web)), rownames(web))
  pairs <- quick(unname(web), statistic("cooccurrence", among = c(1, 2, 14)))$cooccurrence$entries
  expect_equal(pairs$statistic, tcrossprod(web)[cbind(pairs$source, pairs$target)])
  expect_equal(pairs$target, c(2, 14, 14))
})

test_that("NA and forbidden cells are structural zeros", {
  holed <- visits
  holed["Lotus", "Apis"] <- holed["Salvia", "Pieris"] <- NA
  expect_identical(seen(holed), holed)
  expect_identical(seen(as.data.frame(holed)), holed)
  cells <- rbind(c("Lotus", "Apis"), c("Salvia", "Pieris"))
  expect_identical(seen(visits, forbidden = cells), holed)
  fit <- glm(Freq ~ Var1 + Var2, poisson, as.data.frame(as.table(holed)))
  expect_equal(exact_test(holed, "deviance", draws = 256, seed = 1)[[1]]$statistic, deviance(fit))
})

test_that("sparse matrices of each structure keep their values", {
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(visits, sparse = TRUE)
  expect_identical(seen(sparse), visits)
  expect_equal(seen(methods::as(sparse, "nMatrix")), web)
  expect_equal(seen(visits, takes = "sparse"), sparse)
  shared <- tcrossprod(web)
  diag(shared) <- 0
  expect_equal(seen(Matrix::forceSymmetric(Matrix::Matrix(shared, sparse = TRUE))), shared)
})

test_that("a graph keeps its directions, modes and attributes", {
  skip_if_not_installed("igraph")
  karate <- igraph::make_graph("Zachary")
  club <- rep(c("a", "b"), each = 17)
  igraph::V(karate)$club <- club
  by_name <- rev(setNames(factor(club), 1:34))
  result <- quick(karate, list(
    "transitivity", "modularity:club",
    named = statistic("modularity", by_name),
    own = statistic(function(g) igraph::modularity(g, factor(igraph::V(g)$club)), takes = "igraph")
  ))
  expect_equal(result$transitivity$statistic, igraph::transitivity(karate))
  for (test in result[-1]) {
    expect_equal(test$statistic, igraph::modularity(karate, factor(club)))
    expect_equal(test$null_distribution, result$own$null_distribution)
  }
  arcs <- igraph::make_graph(c("a", "b", "b", "a", "b", "c", "c", "d", "a", "d"))
  expect_equal(seen(arcs), igraph::as_adjacency_matrix(arcs, sparse = FALSE))
  edges <- subset(as.data.frame(as.table(visits), responseName = "weight"), weight > 0)
  modes <- data.frame(name = unlist(dimnames(visits)), type = rep(c(FALSE, TRUE), dim(visits)))
  expect_identical(seen(igraph::graph_from_data_frame(edges, FALSE, modes)), visits)
})

test_that("a dist is data, and gives lengths by name", {
  expect_equal(seen(UScitiesD, "weights", weighted = TRUE), as.matrix(UScitiesD))
  km <- as.matrix(eurodist)
  roads <- 1 * (km > 0 & km < 900)
  backwards <- as.dist(km[21:1, 21:1])
  draws <- sample_null(roads, 5, null_model(~ degrees + lengths:8, lengths = backwards), seed = 1)
  bins <- cut(km, seq(min(eurodist), max(eurodist), length.out = 9), include.lowest = TRUE)
  for (k in 1:5) expect_equal(tapply(draws[, , k], bins, sum), tapply(roads, bins, sum))
  expect_true(any(draws[, , 5] != roads))
})

test_that("a tree and its dist give the mean distances that R finds", {
  skip_if_not_installed("ape")
  set.seed(1)
  colnames(web)[1:2] <- c("Apis (L.), wild", "d'Urville's t1")
  tree <- ape::rtree(ncol(web), tip.label = colnames(web))
  distances <- cophenetic(tree)
  mean_distance <- function(species) mean(as.dist(distances[species, species]))
  expected <- apply(web > 0, 1, function(present) mean_distance(names(which(present))))
  for (given in list(tree, as.dist(distances), distances)) {
    entries <- quick(web, statistic("mpd", given), "taxa.labels")$mpd$entries
    expect_equal(setNames(entries$statistic, entries$entry), expected, tolerance = 1e-12)
  }
})

test_that("the statistics that suit the data are listed", {
  expect_identical(list_statistics(web)$name, in_python("jg.statistics.suitable(web)"))
  all <- list_statistics()
  expect_identical(all$options[all$name == "c_score"], "over")
})
