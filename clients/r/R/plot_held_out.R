# Kaplan-Meier, ROC and calibration curves of predictions whose outcomes are known.

# The rows with an outcome, from cross-validation or from predict(), in the same columns.
scored_rows <- function(fit, predictions) {
  reply <- if (is.null(predictions)) ask_about(fit, "cross-validation", query = list(limit = "all"))
  rows <- predictions %||% table_of(reply$items)
  if (!is.data.frame(rows)) abort("predictions must be from predict() without a type.")
  name <- intersect(c("prediction", "probability_mean", "expected_mean", "risk_score_mean"),
                    names(rows))
  outcome <- intersect(c("time", "event", "observed"), names(rows))
  if (length(outcome)) rows <- rows[stats::complete.cases(rows[outcome]), ]
  if (!length(name) || !length(outcome) || !nrow(rows)) {
    abort("There are no predictions with an outcome, or they are withheld from you.")
  }
  filled <- function(values, usual) if (all(is.na(values))) usual else values
  rows$predicted <- rows[[name[1]]]
  if (!is.null(rows$fold)) {
    # Folds have different models, whose predictions are not quite on one scale.
    ranked <- function(x) stats::ave(x, rows$fold, FUN = function(v) (rank(v) - 0.5) / length(v))
    rows[c("predicted", "fixed_only")] <- lapply(rows[c("predicted", "fixed_only")], ranked)
  }
  rows$entry <- filled(rows$entry, -Inf)
  rows$weight <- filled(rows$weight, 1)
  structure(rows, score = Find(function(one) one$score == "auc", reply$scores))
}

# Nearly equal groups by rising prediction. Ties stay together, so there may be fewer.
groups_of <- function(rows, count) {
  unname(split(rows, ((rank(rows$predicted, ties.method = "min") - 1) * count) %/% nrow(rows)))
}

# A row is at risk from after its entry, up to and including its own time.
at_risk <- function(rows, times) {
  before <- function(ends) {
    c(0, cumsum(rows$weight[order(ends)]))[findInterval(times, sort(ends), left.open = TRUE) + 1]
  }
  before(rows$entry) - before(rows$time)
}

# S(t) is the product of 1 - d / n over the times up to t, with d events among n at risk. The 95%
# interval is Greenwood's, on the scale of log(-log S).
kaplan_meier <- function(rows) {
  time <- sort(unique(rows$time))
  counts <- unname(rowsum(cbind(rows$event * rows$weight, 1 - rows$event), match(rows$time, time)))
  risk <- at_risk(rows, time)
  survival <- cumprod(pmax(0, 1 - counts[, 1] / risk))
  error <- sqrt(cumsum(counts[, 1] / (risk * pmax(0, risk - counts[, 1]))))
  power <- ifelse(survival > 0 & survival < 1,
                  exp(stats::qnorm(0.975) * error / -log(survival)), 1)
  data.frame(time, at_risk = risk, censored = counts[, 2], survival, lower = survival^power,
             upper = survival^(1 / power))
}

draw_survival <- function(curve, colour) {
  x <- c(0, rep(curve$time, each = 2))
  steps <- function(values) utils::head(rep(c(1, values), each = 2), -1)
  graphics::polygon(c(x, rev(x)), c(steps(curve$upper), rev(steps(curve$lower))), border = NA,
                    col = paste0(colour, "1F"))
  graphics::lines(x, steps(curve$survival), col = colour, lwd = 2)
  censored <- curve[curve$censored > 0, ]
  graphics::segments(censored$time, censored$survival - 0.01, y1 = censored$survival + 0.01,
                     col = colour, lwd = 0.7)
}

plot_survival <- function(fit, predictions, ...) {
  response <- fit$job$spec$response
  if (is.null(response[["time"]])) abort("Kaplan-Meier curves need a survival outcome.")
  groups <- groups_of(scored_rows(fit, predictions), 3)
  looks <- c(`Low risk` = set_colour(1), Middle = "#777777", `High risk` = set_colour(2))
  looks <- list(c(All = set_colour(1)), looks[-2], looks)[[length(groups)]]
  curves <- lapply(groups, kaplan_meier)
  graphics::par(mar = replace(graphics::par("mar"), 1:2, c(5.6 + length(groups), 5.1)))
  open_plot(list(xlim = range(0, lapply(curves, `[[`, "time")), ylim = 0:1,
                 xlab = sprintf("Time (%s)", response$time_unit %||% response[["time"]]),
                 ylab = "Survival probability"), ...)
  times <- graphics::axTicks(1)
  left <- graphics::grconvertX(0.02, "nfc")
  write_below <- function(...) graphics::mtext(side = 1, cex = 0.8 * graphics::par("cex"), ...)
  write_below("At risk", line = 3.8, at = left, adj = 0)
  for (i in seq_along(groups)) {
    draw_survival(curves[[i]], looks[i])
    write_below(names(looks)[i], line = 3.8 + i, at = left, adj = 0, col = looks[i])
    write_below(round(at_risk(groups[[i]], times)), line = 3.8 + i, at = times)
  }
  legend_above(names(looks), col = looks, lwd = 2)
  do.call(rbind, Map(cbind, group = names(looks), curves, USE.NAMES = FALSE))
}

open_square <- function(limits, xlab, ylab, ...) {
  graphics::par(pty = "s")
  open_plot(list(xlim = limits, ylim = limits, xlab = xlab, ylab = ylab), ...)
  graphics::abline(0, 1, lty = 2, col = "grey60")
}

# The shares of controls and of cases at or above each prediction. `auc` is the daemon's, if any.
roc_curve <- function(rows, predicted, auc) {
  counts <- rowsum(cbind(1 - rows$observed, rows$observed) * rows$weight, rank(-predicted))
  if (any(colSums(counts) == 0)) abort("A ROC curve needs both cases and controls.")
  x <- c(0, cumsum(counts[, 1])) / sum(counts[, 1])
  y <- c(0, cumsum(counts[, 2])) / sum(counts[, 2])
  structure(data.frame(false_positive = unname(x), true_positive = unname(y)),
            auc = auc %||% (sum(diff(x) * (y[-1] + y[-length(y)])) / 2))
}

plot_roc <- function(fit, predictions, ...) {
  if (fit$job$spec$family != "logistic") abort("A ROC curve needs the logistic family.")
  rows <- scored_rows(fit, predictions)
  score <- attr(rows, "score")
  curves <- list(Model = roc_curve(rows, rows$predicted, score$model$estimate))
  if (fit$job$design$fixed > 0 && !is.null(score)) {
    curves$`Fixed columns alone` <- roc_curve(rows, rows$fixed_only, score$fixed_only$estimate)
  }
  colours <- c(set_colour(1), "grey45")
  open_square(0:1, "1 - specificity", "Sensitivity", ...)
  for (i in rev(seq_along(curves))) graphics::lines(curves[[i]], col = colours[i], lwd = 3 - i)
  labels <- sprintf("%s: AUC %.3f", names(curves), vapply(curves, attr, 0, "auc"))
  graphics::legend("bottomright", labels, col = colours, lwd = 2:1, bty = "n", cex = 0.85)
  curves$Model
}

# Each group's mean prediction and mean outcome. The 95% interval is Wilson's for a share, and
# otherwise normal.
calibration_bins <- function(rows, is_binary) {
  z <- stats::qnorm(0.975)
  table_of(lapply(groups_of(rows, max(2, min(10, nrow(rows) %/% 20))), function(group) {
    size <- nrow(group)
    centre <- observed <- mean(group$observed)
    variance <- mean((group$observed - observed)^2)
    half <- z * sqrt(variance / max(1, size - 1))
    if (is_binary) {
      pull <- z^2 / size
      centre <- (observed + pull / 2) / (1 + pull)
      half <- z * sqrt((variance + pull / 4) / size) / (1 + pull)
    }
    list(rows = size, predicted = mean(group$predicted), observed_estimate = observed,
         observed_lower = centre - half, observed_upper = centre + half)
  }))
}

plot_calibration <- function(fit, predictions, ...) {
  is_binary <- fit$job$spec$family == "logistic"
  quantity <- if (is_binary) "probability" else "mean"
  if (is.null(predictions)) {
    reply <- ask_about(fit, "cross-validation", query = list(table = "calibration", limit = "all"))
    if (!length(reply$items)) abort("The job has no calibration, or it is withheld from you.")
    bins <- table_of(reply$items)
    if (!is.null(reply$time)) quantity <- paste("risk by time", reply$time)
  } else if (is.null(fit$job$spec$response[["time"]])) {
    bins <- calibration_bins(scored_rows(fit, predictions), is_binary)
  } else {
    abort("The calibration of survival comes only from cross-validation.")
  }
  limits <- range(bins[c("predicted", "observed_lower", "observed_upper")], finite = TRUE)
  if (quantity != "mean") limits <- c(0, if (limits[2] > 0.6) 1 else limits[2])
  open_square(limits, paste("Predicted", quantity), paste("Observed", quantity), ...)
  graphics::segments(bins$predicted, bins$observed_lower, y1 = bins$observed_upper,
                     col = set_colour(1))
  graphics::points(bins$predicted, bins$observed_estimate, pch = 16, col = set_colour(1))
  bins
}
