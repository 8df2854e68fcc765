# R's values as lists, text and raw bytes, which every version of reticulate can carry.
# inst/python/jaxgraver_r/wire.py is the other end.

pack_numbers <- function(x) {
  shape <- if (is.null(dim(x))) length(x) else dim(x)
  list(
    kind = "numbers", type = typeof(x), bytes = writeBin(as.vector(x), raw()),
    dim = as.list(unname(shape))
  )
}

# Labels stay a list even if there is one.
pack_labels <- function(x) {
  if (is.null(x)) return(NULL)
  x <- as.character(x)
  x[is.na(x)] <- "NA"
  as.list(enc2utf8(x))
}

# Whole doubles become integers, as far as those reach.
as_whole <- function(x) {
  if (is.double(x) && all(x == trunc(x) & abs(x) <= .Machine$integer.max, na.rm = TRUE)) {
    storage.mode(x) <- "integer"
  }
  x
}

pack_vector <- function(x) {
  if (is.logical(x) || (is.numeric(x) && !inherits(x, "integer64"))) {
    return(pack_numbers(as_whole(as.vector(unclass(x)))))
  }
  text <- as.character(x)
  levels <- if (is.factor(x)) levels(x) else unique(text)
  levels <- levels[!is.na(levels)]
  codes <- pack_numbers(match(text, levels, 0L) - 1L)
  list(kind = "text", levels = pack_labels(levels), codes = codes, factor = is.factor(x))
}

pack_array <- function(x) {
  if (!is.numeric(x) && !is.logical(x)) {
    refuse("A matrix must hold numbers, not ", typeof(x), ". Give a list of edges as a data frame.")
  }
  each_axis <- seq_along(dim(x))
  factors <- names(dimnames(x))
  list(
    kind = "array", values = pack_numbers(x), table = is.table(x),
    labels = lapply(each_axis, function(k) pack_labels(dimnames(x)[[k]])),
    factors = pack_labels(if (is.null(factors)) rep("", length(each_axis)) else factors)
  )
}

pack_frame <- function(x) {
  nested <- !vapply(x, function(column) is.atomic(column) && NCOL(column) == 1, TRUE)
  if (any(nested)) {
    refuse("The column '", names(x)[nested][1], "' holds a list or a matrix. Leave it out.")
  }
  # Row numbers label a part of a matrix, but in a list of edges they only tell of a subset.
  labelled <- is.character(attr(x, "row.names")) ||
    (.row_names_info(x) > 0 && sum(vapply(x, is.numeric, TRUE)) > 3)
  list(
    kind = "frame", columns = unname(lapply(x, pack_vector)), names = pack_labels(names(x)),
    rows = if (labelled) pack_labels(rownames(x))
  )
}

pack_sparse <- function(x) {
  # The general compressed form spells out a triangle or a unit diagonal, and adds up repeats.
  for (form in c("CsparseMatrix", "generalMatrix", "dMatrix", "TsparseMatrix")) {
    x <- methods::as(x, form)
  }
  list(
    kind = "sparse", i = pack_numbers(x@i), j = pack_numbers(x@j), x = pack_numbers(x@x),
    dim = as.list(dim(x)), labels = unname(lapply(dimnames(x), pack_labels))
  )
}

pack_graph <- function(x) {
  pack_attributes <- function(all) lapply(Filter(is.atomic, all), pack_vector)
  list(
    kind = "graph", size = as.integer(igraph::vcount(x)), directed = igraph::is_directed(x),
    ends = pack_numbers(as_whole(igraph::as_edgelist(x, names = FALSE) - 1)),
    vertices = pack_attributes(igraph::vertex_attr(x)),
    edges = pack_attributes(igraph::edge_attr(x))
  )
}

# ape's writer alters spaces and brackets in labels, so they go in afterwards, quoted.
as_newick <- function(tree) {
  labels <- paste0("'", gsub("'", "''", enc2utf8(tree$tip.label)), "'")
  tree$tip.label <- paste0("t", seq_along(labels))
  tree$node.label <- NULL
  text <- ape::write.tree(tree, digits = 17)
  tips <- gregexpr("t[0-9]+", text)
  regmatches(text, tips) <- list(labels[match(regmatches(text, tips)[[1]], tree$tip.label)])
  text
}

# as.matrix() would make up labels for a dist that has none.
as_square <- function(x) {
  if (is.null(attr(x, "Labels"))) unname(as.matrix(x)) else as.matrix(x)
}

is_string <- function(x) is.character(x) && length(x) == 1 && is.null(dim(x)) && !is.na(x)

pack_data <- function(x) {
  if (inherits(x, "dist")) x <- as_square(x)
  if (inherits(x, "ftable")) x <- as.table(x)
  if (is_string(x)) return(path.expand(unname(x)))
  if (is.data.frame(x)) return(pack_frame(x))
  if (inherits(x, "igraph")) return(pack_graph(x))
  if (inherits(x, "Matrix")) return(pack_sparse(x))
  if (length(dim(x)) >= 2) return(pack_array(x))
  if (inherits(x, "phylo")) {
    refuse("A tree gives distances, not data. Give it to a statistic: statistic(\"mpd\", tree).")
  }
  refuse(
    "An object of class '", class(x)[1], "' and length ", length(x), " is not data. Give a ",
    "matrix, a table, a data frame, a graph or one path. For several, use exact_test_many()."
  )
}

pack_option <- function(x) {
  if (is.null(x)) return(NULL)
  if (inherits(x, "phylo")) return(as_newick(x))
  if (inherits(x, "dist")) return(pack_array(as_square(x)))
  if (is.matrix(x) && is.character(x)) x <- as.data.frame(x)
  if (is.data.frame(x)) return(pack_frame(x))
  if (inherits(x, "Matrix")) x <- as.matrix(x)
  if (length(dim(x)) >= 2) return(pack_array(as_whole(x)))
  pack_sequence(x)
}

pack_sequence <- function(x) {
  if (!is.atomic(x) && !is.list(x)) refuse("An option cannot be a ", class(x)[1], ".")
  if (anyDuplicated(names(x))) {
    refuse("The name '", names(x)[anyDuplicated(names(x))], "' is given twice. Keep one.")
  }
  packed <- if (is.list(x)) {
    list(kind = "list", values = unname(lapply(x, pack_option)))
  } else {
    pack_vector(x)
  }
  c(packed, list(names = pack_labels(names(x))))
}

unpack <- function(x) {
  if (is.double(x) && is.nan(x)) return(NA_real_)
  if (!is.list(x)) return(x)
  switch(x$kind,
    numbers = unpack_numbers(x),
    text = as.character(unlist(x$levels))[unpack_numbers(x$codes)],
    list = unpack_list(x),
    frame = list2DF(unpack_list(x))
  )
}

unpack_list <- function(x) {
  stats::setNames(lapply(x$values, function(each) unpack(each$value)), unlist(x$names))
}

unpack_numbers <- function(x) {
  shape <- unlist(x$dim)
  values <- readBin(x$bytes, x$type, prod(shape))
  if (anyNA(values)) values[is.na(values)] <- NA
  if (length(shape) > 1) dim(values) <- shape
  values
}

# The names and the structural zeros of a network, on one array or on a stack of them.
with_outline <- function(values, outline) {
  labels <- outline$dimnames
  if (length(outline$missing)) {
    cells <- prod(dim(values)[seq_along(labels)])
    values[c(outer(outline$missing, seq(0, length(values) - 1, cells), "+"))] <- NA
  }
  if (!isTRUE(outline$is_table)) names(labels) <- NULL
  if (length(unlist(labels))) dimnames(values) <- labels
  values
}
