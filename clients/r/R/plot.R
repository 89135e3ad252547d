# Okabe and Ito's colours, which stay apart for colour-blind readers.
set_colour <- function(number) {
  c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")[(number - 1) %% 6 + 1]
}

# The user's graphical parameters override ours.
open_plot <- function(ours, ...) {
  unused <- intersect(names(list(...)), c("col", "bg", "pch", "cex", "lty", "lwd"))
  if (length(unused)) warn("The plot draws its own marks, and ignores ", toString(unused), ".")
  do.call(graphics::plot, utils::modifyList(c(list(x = NA, bty = "l", las = 1), ours), list(...)))
}

# One rung for each label, the first on top. Gives their heights.
open_ladder <- function(labels, ours, ...) {
  room <- min(max(graphics::strwidth(labels, "inches")) + 0.4, graphics::par("fin")[1] / 2)
  graphics::par(mai = replace(graphics::par("mai"), 2, room))
  open_plot(c(ours, list(ylim = c(0.5, length(labels) + 0.5), yaxt = "n", ylab = "")), ...)
  graphics::axis(2, rev(seq_along(labels)), labels, las = 1, tick = FALSE, gap.axis = -1)
}

legend_above <- function(labels, ...) {
  edges <- graphics::par("usr")
  graphics::legend(mean(edges[1:2]), edges[4], labels, xjust = 0.5, yjust = 0, horiz = TRUE,
                   bty = "n", cex = 0.8, xpd = NA, ...)
}

with_sets <- function(pips, sets) {
  pips$set <- as.integer(sets$set)[match(pips$variable, sets$variable)]
  pips
}

# Colours the credible sets and names the leading variants, at their `x`. `pips` is sorted.
draw_sets <- function(pips) {
  members <- pips[!is.na(pips$set), ]
  graphics::points(members$x, members$pip, pch = 16, col = set_colour(members$set))
  is_lead <- pips$pip >= 0.5 | (!is.na(pips$set) & !duplicated(pips$set))
  leads <- utils::head(pips[which(is_lead), ], 10)
  if (nrow(leads)) graphics::text(leads$x, leads$pip, leads$variable, pos = 3, cex = 0.8, xpd = NA)
}

plot_genome <- function(pips, ...) {
  names <- unique(pips$chromosome)
  bare <- sub("^chr", "", names, ignore.case = TRUE)
  names <- names[order(suppressWarnings(as.numeric(bare)), !bare %in% c("X", "Y"), bare)]
  index <- match(pips$chromosome, names)
  first <- tapply(pips$position, index, min)
  lengths <- tapply(pips$position, index, max) - first
  widths <- lengths + max(1, 0.01 * sum(lengths))
  starts <- cumsum(widths) - widths
  alone <- length(names) == 1
  x <- if (alone) pips$position / 1e6 else pips$position + (starts - first)[index]
  open_plot(list(
    xlim = range(x), ylim = c(0, 1.05), ylab = "Inclusion probability",
    xaxt = if (alone) "s" else "n",
    xlab = if (alone) paste("Position on chromosome", names, "(Mb)") else "Chromosome"
  ), ...)
  if (!alone) graphics::axis(1, starts + lengths / 2, names)
  graphics::points(x, pips$pip, pch = 16, cex = 0.6, col = c("grey70", "grey45")[index %% 2 + 1])
  pips$x <- as.vector(x)
  draw_sets(pips)
  pips
}

plot_bars <- function(pips, ...) {
  label <- "Inclusion probability, with two Monte Carlo errors"
  open_ladder(pips$variable, list(xlim = c(0, 1), xlab = label), ...)
  y <- rev(seq_len(nrow(pips)))
  graphics::rect(0, y - 0.4, pips$pip, y + 0.4, border = NA,
                 col = ifelse(is.na(pips$set), "grey70", set_colour(pips$set)))
  graphics::segments(pips$pip - 2 * pips$mcse, y, pips$pip + 2 * pips$mcse, y)
  sets <- sort(unique(pips$set))
  if (length(sets)) {
    graphics::legend("bottomright", paste("Credible set", sets), fill = set_colour(sets),
                     border = NA, bty = "n")
  }
  pips
}

plot_pips <- function(pips, sets, top, ...) {
  pips <- with_sets(pips, sets)
  is_placed <- !is.null(pips$position) && !anyNA(pips[c("chromosome", "position")])
  if (is_placed) plot_genome(pips, ...) else plot_bars(utils::head(pips, top), ...)
}

# A factor's level has no standard deviation, and keeps its own effect.
in_sds <- function(table, effects) {
  if (is.null(effects$per_sd_median)) {
    abort("No column has a standard deviation, or they are withheld from you.")
  }
  effects <- effects[match(table$term, term_names(effects)), ]
  has_sd <- !is.na(effects$column_sd)
  table[has_sd, 3:4] <- table[has_sd, 3:4] * effects$column_sd[has_sd]
  table[has_sd, 5:7] <- effects[has_sd, paste0("per_sd_", c("median", "lower", "upper"))]
  table
}

# The axis for these intervals. It cuts off one that is four times as wide as the typical one, and
# as far out, but no ratio from 0.1 to 10.
effect_span <- function(lower, upper, is_ratio) {
  whole <- range(lower, upper, is_ratio, finite = TRUE)
  ends <- stats::na.omit(cbind(lower, upper))
  if (!nrow(ends)) return(whole)
  if (is_ratio) ends <- log10(ends)
  limit <- function(sizes) 4 * sort(sizes)[(length(sizes) + 1) %/% 2]
  reaches <- apply(abs(ends), 1, max)
  widths <- ends[, 2] - ends[, 1]
  # A large effect that is well measured is the finding, and stays whole.
  reach <- max(is_ratio, limit(reaches), reaches[which(widths < limit(widths))])
  kept <- range(0, ends[abs(ends) <= reach])
  if (all(reaches <= reach) || all(kept == 0)) return(whole)
  span <- kept + c(-0.2, 0.2) * diff(kept)
  if (is_ratio) 10^span else span
}

# An end beyond the axis becomes an arrow.
draw_intervals <- function(lower, upper, y) {
  edges <- sort(graphics::grconvertX(0:1, "npc"))
  graphics::segments(pmax(lower, edges[1]), y, pmin(upper, edges[2]), y, col = set_colour(1),
                     lwd = 2)
  tails <- sort(graphics::grconvertX(c(0.02, 0.98), "npc"))
  cut <- list(which(lower < edges[1]), which(upper > edges[2]))
  for (side in which(lengths(cut) > 0)) {
    graphics::arrows(tails[side], y[cut[[side]]], edges[side], length = 0.07, col = set_colour(1),
                     lwd = 2)
  }
}

plot_effects <- function(fit, top, per, ...) {
  table <- summary(fit, top = top)$coefficients
  if (per == "sd") table <- in_sds(table, parni_coefficients(fit))
  table <- table[table$term != "(Intercept)", ]
  is_ratio <- names(table)[5] != "median"
  name <- if (is_ratio) sub("_", " ", names(table)[5]) else "effect"
  substr(name, 1, 1) <- toupper(substr(name, 1, 1))
  labels <- trimws(paste(sprintf("%s (%.2f)", table$term, table$pip), table$note))
  # An interval that the prior sets is not drawn, since it would squeeze the others to a point.
  drawn <- table
  drawn[which(nzchar(table$note)), 5:7] <- NA
  open_ladder(labels, list(
    xlim = effect_span(drawn$lower, drawn$upper, is_ratio), log = strrep("x", is_ratio),
    xlab = paste(name, "per", sub("sd", "SD", per), "if included (95% interval)")
  ), ...)
  y <- rev(seq_len(nrow(table)))
  graphics::abline(v = as.numeric(is_ratio), lty = 2, col = "grey60")
  draw_intervals(drawn$lower, drawn$upper, y)
  graphics::points(drawn[[5]], y, pch = 16, col = set_colour(1))
  table
}

plot_trace <- function(trace, ...) {
  open_plot(list(xlim = range(trace$iteration), ylim = range(trace$log_posterior, finite = TRUE),
                 xlab = "Iteration", ylab = "Log posterior"), ...)
  for (chain in split(trace, trace$chain)) {
    graphics::lines(chain$iteration, chain$log_posterior, col = set_colour(chain$chain[1]))
  }
  trace
}

plot.parni_fit <- function(x, type = c("pips", "effects", "trace"), top = 20, ...,
                           per = c("unit", "sd"), lead = NULL, window = NULL, predictions = NULL) {
  # The default is a released one, which a caller may pass on whole.
  types <- c("pips", "effects", "trace", "region", "survival", "roc", "calibration")
  type <- match.arg(if (identical(type, types[1:3])) "pips" else type, types)
  before <- graphics::par("mai", "pty")
  on.exit(graphics::par(before))
  invisible(switch(type,
    pips = plot_pips(parni_pips(x), sets_so_far(x), top, ...),
    effects = plot_effects(x, top, match.arg(per), ...),
    trace = plot_trace(parni_trace(x), ...),
    region = plot_region(x, lead, window, ...),
    survival = plot_survival(x, predictions, ...),
    roc = plot_roc(x, predictions, ...),
    calibration = plot_calibration(x, predictions, ...)
  ))
}

plot.parni_family <- function(x, top = 20, ...) {
  margins <- graphics::par("mai")
  on.exit(graphics::par(mai = margins))
  pips <- parni_pips(x)
  if (length(unique(pips$response)) > 1) {
    pips$variable <- sprintf("%s (%s)", pips$variable, pips$response)
  }
  invisible(plot_pips(pips, NULL, top, ...))
}
