# A regional plot: marginal p-values coloured by LD, above the inclusion probabilities.

# The variants to show, with their places as `x`, and the title of that axis as `title`.
around_lead <- function(tests, lead, window) {
  own <- tests[match(lead, tests$variable), ]
  if (is.null(own$position) || is.na(own$position)) {
    return(structure(cbind(tests, x = seq_len(nrow(tests))), title = "Place in the data set"))
  }
  on_chromosome <- tests$chromosome %in% own$chromosome
  window <- window %||% if (all(on_chromosome)) Inf else 5e5
  near <- tests[which(on_chromosome & abs(tests$position - own$position) <= window), ]
  structure(cbind(near, x = near$position / 1e6),
            title = paste("Position on chromosome", own$chromosome, "(Mb)"))
}

draw_tests <- function(tests, lead, ...) {
  # The colours that regional plots usually have, for r2 in fifths.
  colours <- c("#31428C", "#6CB8E6", "#3FA75A", "#F39C1F", "#D7261E")
  genome_wide <- -log10(5e-8)
  tests <- tests[order(tests$r2, na.last = FALSE), ]
  fifth <- pmin(4, floor(5 * replace(tests$r2, is.na(tests$r2), 0)))
  open_plot(list(xlim = range(tests$x), xaxt = "n", xlab = "", ylab = quote(-log[10] ~ italic(p)),
                 ylim = c(0, max(genome_wide, tests$neg_log10_p, na.rm = TRUE))), ...)
  graphics::abline(h = genome_wide, lty = 2, col = "grey50")
  graphics::points(tests$x, tests$neg_log10_p, pch = 16, cex = ifelse(fifth > 0, 0.95, 0.6),
                   col = colours[fifth + 1])
  is_lead <- tests$variable == lead
  graphics::points(tests$x[is_lead], tests$neg_log10_p[is_lead], pch = 23, cex = 1.5,
                   bg = "#7B2D9E", col = "white", xpd = NA)
  legend_above(paste0(0:4 / 5, "-", 1:5 / 5), col = colours, pch = 16,
               title = as.expression(bquote(italic(r)^2 ~ "with" ~ .(lead))))
}

plot_region <- function(fit, lead, window, ...) {
  reply <- ask_about(fit, "associations", query = list(limit = "all", lead = lead))
  if (is.null(reply$lead)) abort("No candidate has a marginal test.")
  tests <- around_lead(table_of(reply$items), reply$lead, window)
  pips <- with_sets(parni_pips(fit), sets_so_far(fit))
  tests[c("pip", "set")] <- pips[match(tests$variable, pips$variable), c("pip", "set")]
  before <- graphics::par("mfrow", "cex", "mar")
  on.exit(graphics::par(before))
  graphics::layout(matrix(1:2), heights = c(5, 4))
  graphics::par(mar = c(0.5, 4.1, 4.1, 1.1))
  draw_tests(tests, reply$lead, ...)
  graphics::par(mar = c(4.1, 4.1, 1, 1.1))
  frame <- list(xlim = range(tests$x), ylim = c(0, 1.05), xlab = attr(tests, "title"),
                ylab = "Inclusion probability")
  do.call(open_plot, c(list(frame), list(...)[intersect("xlim", names(list(...)))]))
  graphics::points(tests$x, tests$pip, pch = 16, cex = 0.6, col = "grey55")
  draw_sets(tests[order(-tests$pip), ])
  tests
}
