# Runs cv.glmnet at its defaults on given folds, and scores its held-out predictions and parni's.
# Usage: Rscript peer_folds.R STUDY.json, as prediction.py writes that. It prints JSON.
library(survival)

study <- jsonlite::fromJSON(commandArgs(trailingOnly = TRUE)[1])
held <- study$held_out
rows <- read.csv(study$file)[held$row, ]
is_cox <- !is.null(held$event)
# glmnet refuses a time of 0. The partial likelihood sees only their order.
y <- if (is_cox) Surv(held$time + 1, held$event) else held$observed
fixed <- if (length(study$fixed)) model.matrix(~ ., rows[study$fixed])[, -1, drop = FALSE]
genes <- as.matrix(rows[study$candidates])
x <- cbind(fixed, genes)
penalties <- rep(0:1, c(ncol(x) - ncol(genes), ncol(genes)))

set.seed(1)
lasso <- numeric(nrow(x))
sizes <- seconds <- c()
for (fold in unique(held$fold)) {
  out <- held$fold == fold
  seconds <- c(seconds, system.time(
    fit <- glmnet::cv.glmnet(x[!out, ], y[!out], family = if (is_cox) "cox" else "binomial",
                             penalty.factor = penalties)
  )[["user.self"]])
  lasso[out] <- predict(fit, x[out, ], s = "lambda.min", type = "response")
  sizes <- c(sizes, fit$nzero[[fit$index[1]]] - sum(penalties == 0))
}

score <- function(p) concordance(y ~ p + strata(held$fold), reverse = is_cox, influence = 1)
own <- score(held$prediction)
other <- score(lasso)
log_loss <- function(p) if (is_cox) NA else -mean(log(ifelse(y == 1, p, 1 - p)))
cat(jsonlite::toJSON(auto_unbox = TRUE, digits = 10, list(
  concordance = unname(c(own$concordance, other$concordance)),
  difference_se = sqrt(sum((own$dfbeta - other$dfbeta)^2)),
  parni_se = sqrt(own$var[1]), log_loss = c(log_loss(held$prediction), log_loss(lasso)),
  size = mean(sizes), seconds = mean(seconds)
)))
