# For each column rs*: the score statistic, and the fit with that column, given pc and age. A shape
# is fitted without the column, and then held. Usage: reference.R TABLE MODEL
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
table <- read.csv(arguments[1])
model <- arguments[2]
precise <- glm.control(epsilon = 1e-12, maxit = 100)

# The log-likelihood at given coefficients, for R to differentiate numerically.
with_shape <- function() {
  if (model == "negative-binomial") {
    null <- MASS::glm.nb(y ~ pc + age, table, control = precise)
    list(coef(null), function(eta) dnbinom(table$y, null$theta, mu = exp(eta), log = TRUE))
  } else if (model == "gamma") {
    null <- glm(y ~ pc + age, Gamma("log"), table, control = precise)
    shape <- MASS::gamma.shape(null, it.lim = 100, eps.max = 1e-8)$alpha
    list(coef(null), function(eta) dgamma(table$y, shape, shape / exp(eta), log = TRUE))
  } else {
    null <- survreg(Surv(time, event) ~ pc + age, table)
    list(-coef(null), function(eta) {
      z <- (eta + log(table$time)) / null$scale
      table$event * z - exp(z)
    })
  }
}

test_with_shape <- function(x) {
  null <- with_shape()
  design <- cbind(1, table$pc, table$age, x)
  newton <- function(beta) {
    at <- function(change) null[[2]](drop(design %*% beta) + change)
    slope <- crossprod(design, (at(1e-4) - at(-1e-4)) / 2e-4)
    inverse <- solve(crossprod(design, (2 * at(0) - at(1e-4) - at(-1e-4)) / 1e-8 * design))
    list(beta = drop(beta + inverse %*% slope), error = sqrt(inverse[4, 4]), height = sum(at(0)))
  }
  first <- last <- newton(c(null[[1]], 0))
  for (step in 1:10) last <- newton(last$beta)
  c(first$beta[4] / first$error, last$beta[4], last$error, 2 * (last$height - first$height), NA)
}

test_cox <- function(x) {
  table$x <- x
  base <- if (model == "cox") {
    Surv(time, event) ~ pc + age
  } else {
    Surv(start, time, event) ~ pc + age + strata(centre)
  }
  ties <- if (model == "cox") "efron" else "breslow"
  null <- coxph(base, table, ties = ties)
  full <- coxph(update(base, . ~ . + x), table, ties = ties, init = c(coef(null), 0))
  effect <- coef(full)["x"]
  c(sign(effect) * sqrt(full$score), effect, sqrt(vcov(full)["x", "x"]), 2 * diff(full$loglik), NA)
}

test_glm <- function(x) {
  table$x <- x
  family <- if (model == "logistic") "binomial" else model
  null <- glm(y ~ pc + age + offset(shift), family, table, control = precise)
  full <- glm(y ~ pc + age + offset(shift) + x, family, table, control = precise)
  row <- coef(summary(full))["x", ]
  score <- sign(row[1]) * sqrt(anova(null, full, test = "Rao")$Rao[2])
  c(score, row[1:2], if (model == "gaussian") row[3]^2 else deviance(null) - deviance(full), row[4])
}

test <- switch(model,
  cox = ,
  strata = test_cox,
  logistic = ,
  gaussian = ,
  poisson = test_glm,
  test_with_shape
)
found <- t(sapply(table[grep("^rs", names(table))], test))
colnames(found) <- c("score", "effect", "error", "root", "p")
found[, "root"] <- sign(found[, "effect"]) * sqrt(found[, "root"])
write.csv(found, row.names = FALSE)
