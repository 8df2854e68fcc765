null_colour <- "#A9BCD0"
observed_colour <- "#C2410C"
most_bars <- 40
most_labels <- 60

#' Plot a result
#'
#' Draws a panel for each statistic with R's own graphics: a number against its null distribution,
#' a list of entries beside their central 95% intervals, or the z-scores of pairs as a heat map,
#' with a dot where the false discovery rate is at most 0.05.
#' For many networks it draws the z-score of each, filled where the p-value is at most 0.05.
#' A single panel fits into your own [graphics::layout()].
#'
#' @param x What [exact_test()] or [exact_test_many()] returned, or one statistic of a result.
#' @param which The names or the positions of the statistics to draw. By default, all.
#' @param kind `"auto"`; `"histogram"`, which for many entries shows the most extreme score; or
#'   `"trace"`, for the chains.
#' @param ... Arguments of [graphics::plot.default()], such as `main`, `xlab` and `xlim`.
#' @return `x`, invisibly.
#' @examplesIf reticulate::py_module_available("jaxgraver")
#' result <- exact_test(HairEyeColor[, , "Female"], c("pearson", "cells"), draws = 2000, seed = 1)
#' plot(result)
#' plot(result$pearson, main = "Hair and eye colour", xlab = "chi-square")
#' @export
plot.jaxgraver_result <- function(x, which = names(x), kind = "auto", ...) {
  in_panels(chosen_names(names(x), which), function(name) plot(x[[name]], kind = kind, ...))
  invisible(x)
}

#' @rdname plot.jaxgraver_result
#' @export
plot.jaxgraver_test <- function(x, kind = c("auto", "histogram", "trace"), ...) {
  kind <- match.arg(kind)
  draw <- if (kind == "trace") {
    draw_trace
  } else if (kind == "histogram" || is.null(x$entries)) {
    draw_histogram
  } else if (is.null(x$entries$entry)) {
    draw_heat_map
  } else {
    draw_intervals
  }
  draw(x, list(...))
  invisible(x)
}

#' @rdname plot.jaxgraver_result
#' @export
plot.jaxgraver_results <- function(x, which = NULL, ...) {
  table <- as.data.frame(x)
  table <- table[is.finite(table$zscore), ]
  if (!nrow(table)) refuse("No statistic here has a z-score. Plot each result by itself.")
  drawn <- unique(table$name)
  in_panels(chosen_names(drawn, if (is.null(which)) drawn else which), function(name) {
    rows <- table[table$name == name, ]
    rows <- rows[order(rows$zscore), ]
    old <- graphics::par(mar = margins_for(left = rows$network))
    on.exit(graphics::par(old))
    at <- seq_len(nrow(rows))
    open_panel(
      list(...), c(rows$zscore, -2, 2), c(0.5, nrow(rows) + 0.5),
      main = name, xlab = "z-score", yaxt = "n"
    )
    label_axis(2, rows$network)
    graphics::abline(v = 0, col = null_colour)
    graphics::segments(0, at, rows$zscore, at, col = null_colour)
    fill <- ifelse(rows$pvalue <= 0.05, observed_colour, "white")
    graphics::points(rows$zscore, at, pch = 21, col = observed_colour, bg = fill)
  })
  invisible(x)
}

chosen_names <- function(names, which) {
  chosen <- stats::setNames(names, names)[which]
  if (anyNA(chosen)) refuse("which must choose among: ", paste(names, collapse = ", "), ".")
  chosen
}

in_panels <- function(names, draw) {
  if (length(names) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(min(length(names), 9))))
    on.exit(graphics::par(old))
  }
  for (name in names) draw(name)
}

# Axes that span the values. What the user has `given` goes before the defaults.
open_panel <- function(given, x, y, ...) {
  defaults <- list(x = range(x, finite = TRUE), y = range(y, finite = TRUE), type = "n")
  defaults <- utils::modifyList(c(defaults, xlab = "", ylab = "", bty = "l"), list(...))
  do.call(graphics::plot.default, utils::modifyList(defaults, given), quote = TRUE)
}

title_of <- function(test) {
  if (!nzchar(test$pvalue_text)) return(test$name)
  p <- sub("= <", "< ", paste("p =", test$pvalue_text), fixed = TRUE)
  if (!is.null(test$entries)) p <- paste("global", p)
  paste0(test$name, ": ", p, if (!test$converged) ", not converged")
}

label_size <- function(labels) if (length(labels) > 20) 0.6 else 0.8

# In lines, since margins in inches would not follow the text's size from one layout to the next.
margins_for <- function(bottom = NULL, left = NULL) {
  margins <- graphics::par("mar")
  room <- function(labels, side) {
    if (!length(labels) || length(labels) > most_labels) return(margins[side])
    width <- max(graphics::strwidth(labels, "inches", label_size(labels)))
    min(width + 0.3, 0.35 * graphics::par("fin")[3 - side]) / graphics::par("csi")
  }
  c(room(bottom, 1), room(left, 2), margins[3:4])
}

label_axis <- function(side, labels) {
  if (length(labels) > most_labels) return(graphics::axis(side, las = 1))
  graphics::axis(
    side, seq_along(labels), labels,
    las = 2, cex.axis = label_size(labels), tick = FALSE, line = -0.6, gap.axis = -1
  )
}

# Few distinct values get a bar each. Otherwise bins hold equally many whole numbers, if they are.
bars_of <- function(values, weights) {
  distinct <- sort(unique(signif(values, 10)))
  width <- diff(range(values)) / most_bars
  step <- if (length(distinct) > 1) min(diff(distinct)) else max(abs(distinct) / 20, 0.1)
  if (length(distinct) <= most_bars && step >= width / 4) {
    width <- step
    middles <- distinct
    bar <- match(signif(values, 10), distinct)
  } else {
    if (all(values == round(values))) width <- ceiling(width / step) * step
    first <- min(values) - min(step, width) / 2
    bar <- floor((values - first) / width) + 1
    middles <- first + (sort(unique(bar)) - 0.5) * width
  }
  list(middles = middles, width = width, heights = c(rowsum(weights, bar)) / sum(weights))
}

draw_histogram <- function(test, given) {
  kept <- is.finite(test$null_distribution)
  if (!any(kept)) refuse("'", test$name, "' has no draws to plot.")
  weights <- if (is.null(test$null_weights)) rep(1, length(kept)) else test$null_weights
  bars <- bars_of(test$null_distribution[kept], weights[kept])
  left <- bars$middles - bars$width / 2
  observed <- if (is.null(test$entries)) test$statistic else test$global_score
  open_panel(
    given, c(left, left + bars$width, observed), c(0, 1.08 * bars$heights),
    main = title_of(test), xlab = if (is.null(test$entries)) test$name else "most extreme score",
    ylab = "null probability", yaxs = "i"
  )
  graphics::rect(left, 0, left + bars$width, bars$heights, col = null_colour, border = "white")
  graphics::abline(h = 0)
  graphics::abline(v = observed, col = observed_colour, lwd = 2)
  size <- 0.8 * graphics::par("cex")
  graphics::mtext("observed", at = observed, col = observed_colour, cex = size)
}

draw_intervals <- function(test, given) {
  entries <- test$entries
  old <- graphics::par(mar = margins_for(bottom = entries$entry))
  on.exit(graphics::par(old))
  at <- seq_len(nrow(entries))
  open_panel(
    given, c(0.5, nrow(entries) + 0.5), unlist(entries[c("statistic", "null_low", "null_high")]),
    main = title_of(test), ylab = "observed, and 95% of the null", xaxt = "n"
  )
  label_axis(1, entries$entry)
  graphics::rect(
    at - 0.3, entries$null_low, at + 0.3, entries$null_high,
    col = null_colour, border = null_colour
  )
  graphics::points(at, entries$statistic, pch = 19, cex = label_size(at), col = observed_colour)
}

draw_heat_map <- function(test, given) {
  one <- test$entries[[1]]
  other <- test$entries[[2]]
  rows <- rev(unique(one))
  columns <- unique(other)
  if (names(test$entries)[1] == "source") columns <- intersect(c(one, other), other)
  at <- cbind(match(other, columns), match(one, rows))
  z <- matrix(NA_real_, length(columns), length(rows))
  z[at] <- test$entries$zscore
  limit <- max(abs(z[is.finite(z)]), 2)
  old <- graphics::par(mar = margins_for(columns, rows) + c(0, 0, 0, 2))
  on.exit(graphics::par(old))
  edges <- lapply(dim(z), function(n) 0:n + 0.5)
  open_panel(
    given, edges[[1]], edges[[2]],
    main = title_of(test), axes = FALSE, xaxs = "i", yaxs = "i"
  )
  colours <- grDevices::hcl.colors(51, "Blue-Red 3")
  graphics::image(edges[[1]], edges[[2]], z, zlim = c(-limit, limit), col = colours, add = TRUE)
  found <- at[which(test$entries$pvalue_fdr <= 0.05), , drop = FALSE]
  graphics::points(found, pch = 21, bg = "white", cex = min(1, 15 / max(dim(z))))
  label_axis(1, columns)
  label_axis(2, rows)
  graphics::legend(
    nrow(z) + 0.5, ncol(z) + 0.5, signif(limit * c(1, 0.5, 0, -0.5, -1), 2),
    fill = colours[c(51, 39, 26, 13, 1)], title = "z", bty = "n", xpd = NA, cex = 0.8
  )
}

draw_trace <- function(test, given) {
  if (!length(test$trace)) refuse("'", test$name, "' has no chains: it was not drawn by any.")
  chains <- t(utils::head(test$trace, 8))
  open_panel(
    given, c(1, nrow(chains)), chains,
    main = sprintf("%s: R-hat %.3f", test$name, test$rhat), xlab = "draw", ylab = test$name
  )
  graphics::matlines(chains, lty = 1, col = grDevices::hcl.colors(ncol(chains), "Dark 3"))
}
