# Users' functions, which Python calls on R's thread.

most_held_conditions <- 50

# A jump out of a function would cross Python's frames, so conditions wait until the run is over.
new_link <- function() {
  functions <- list()
  held <- list()
  outlines <- list()
  waiting <- FALSE
  take_interrupt <- function() {
    if (!waiting) return(FALSE)
    waiting <<- FALSE
    TRUE
  }
  hold <- function(condition) {
    if (length(held) < most_held_conditions) {
      held[[paste0(":", conditionMessage(condition))]] <<- condition
    }
    tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
  }
  evaluate <- function(number, parts, news) {
    if (!is.null(news)) outlines[[number]] <<- unpack(news)
    chosen <- functions[[number]]
    pack_returned(chosen$what(as_argument(chosen$takes, unpack(parts), outlines[[number]])))
  }
  list(
    add = function(chosen) {
      functions[[length(functions) + 1]] <<- chosen
      length(functions)
    },
    call = function(number, parts, news) {
      if (take_interrupt()) return(list(interrupted = TRUE))
      tryCatch(
        withCallingHandlers(
          list(value = evaluate(number, parts, news)),
          warning = hold, message = hold
        ),
        error = function(e) list(error = conditionMessage(e)),
        interrupt = function(e) list(interrupted = TRUE)
      )
    },
    # An interrupt can also strike in reticulate's own R code, where a jump would crash R.
    put_off = function(interrupt) {
      waiting <<- TRUE
      tryInvokeRestart("resume")
    },
    take_interrupt = take_interrupt,
    replay = function() {
      for (each in held) if (inherits(each, "warning")) warning(each) else message(each)
    }
  )
}

as_argument <- function(takes, parts, outline) {
  switch(takes,
    array = with_outline(parts, outline),
    sparse = Matrix::sparseMatrix(
      parts$i, parts$j,
      x = parts$x, dims = parts$dims, dimnames = unname(outline$dimnames)
    ),
    igraph = {
      size <- length(parts$vertices$name)
      graph <- igraph::make_graph(parts$ends, size, directed = parts$directed)
      igraph::vertex_attr(graph) <- parts$vertices
      if (length(parts$edges)) igraph::edge_attr(graph) <- parts$edges
      graph
    }
  )
}

pack_returned <- function(x) {
  if (inherits(x, "Matrix")) x <- as.matrix(x)
  if (inherits(x, "dist")) {
    x <- as_square(x)
    x[lower.tri(x, diag = TRUE)] <- NA
  }
  if (!is.numeric(x) && !is.logical(x)) {
    stop("it returned a ", class(x)[1], ", and must return a number, a vector or a matrix")
  }
  if (!is.matrix(x)) x <- c(x)
  labels <- if (is.matrix(x)) list(rownames(x), colnames(x)) else list(names(x))
  distinct <- lapply(labels, function(side) if (!anyDuplicated(side)) pack_labels(side))
  list(values = pack_numbers(x), labels = distinct)
}
