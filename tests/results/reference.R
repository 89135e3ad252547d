# Prints R's fit of a table, and its predictions for the first rows, as JSON.
# Usage: Rscript reference.R TABLE.csv MODEL

library(survival)

arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1], stringsAsFactors = TRUE)
new_rows <- head(data, 8)
times <- c(0.3, 0.8)

coefficients_of <- function(fit) {
  se <- sqrt(diag(vcov(fit)))[seq_along(coef(fit))]
  list(estimate = unname(coef(fit)), se = unname(se))
}

from_glm <- function(formula, family) {
  fit <- glm(formula, family, data)
  predicted <- predict(fit, new_rows, type = "response", se.fit = TRUE)
  means <- list(mean = predicted$fit, mean_se = predicted$se.fit)
  c(coefficients_of(fit), lapply(means, unname))
}

from_cox <- function(formula, ties = "efron") {
  fit <- coxph(formula, data, ties = ties, model = TRUE)
  curves <- lapply(seq_len(nrow(new_rows)), function(row) {
    summary(survfit(fit, new_rows[row, ], ctype = 1), times = times)$surv
  })
  c(coefficients_of(fit), list(survival = curves))
}

# survreg models the log time, so its coefficients have the opposite sign.
from_weibull <- function(formula) {
  fit <- survreg(formula, data)
  result <- coefficients_of(fit)
  result$estimate <- -result$estimate
  result$shape <- 1 / fit$scale
  locations <- unname(predict(fit, new_rows, type = "lp"))
  result$survival <- lapply(locations, function(location) {
    1 - psurvreg(times, location, fit$scale)
  })
  result
}

result <- switch(arguments[2],
  logistic = from_glm(y ~ arm + age + x1 + offset(shift), binomial()),
  gaussian = from_glm(y ~ arm + age + x1 + offset(shift), gaussian()),
  poisson = from_glm(y ~ arm + age + x1 + offset(log(years)), poisson()),
  gamma = from_glm(y ~ arm + age + x1, Gamma("log")),
  weibull = from_weibull(Surv(time, event) ~ arm + age + x1),
  cox = from_cox(Surv(time, event) ~ arm + age + x1),
  breslow = from_cox(Surv(time, event) ~ arm + age + x1, "breslow"),
  strata = from_cox(Surv(start, time, event) ~ arm + age + x1 + strata(centre))
)
cat(jsonlite::toJSON(result, digits = NA, auto_unbox = TRUE))
