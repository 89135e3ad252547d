# Writes options.csv, and prints the constants of test_model_options.py. Run it in this folder.
library(survival)

set.seed(1)
n <- 60
x <- matrix(rnorm(3 * n), n)
x[, 2] <- 0.7 * x[, 1] + 0.7 * x[, 2]
site <- sample(c("east", "north", "west"), n, replace = TRUE)
age <- rnorm(n)
shift <- rnorm(n, sd = 0.5)
eta <- 0.35 * x[, 1] + 0.2 * x[, 3] + 0.5 * (site == "west") + 0.3 * age + shift
time <- ceiling(6 * rexp(n) / exp(eta))
years <- round(runif(n, 0.5, 2), 2)
write.csv(data.frame(
  case = rbinom(n, 1, plogis(2 * eta)), level = round(10 + 3 * (eta + rnorm(n)), 3),
  count = rpois(n, years * exp(eta)), cost = signif(rgamma(n, 2) * exp(eta), 4),
  entry = floor(time * runif(n) * 0.7), time, event = rbinom(n, 1, 0.8),
  centre = sample(c("a", "b"), n, replace = TRUE), years, shift = round(shift, 3),
  age = round(50 + 9 * age), x1 = round(2 + 3 * x[, 1], 3), x2 = round(x[, 2], 3),
  x3 = round(x[, 3] / 2, 3), site
), "options.csv", row.names = FALSE, quote = FALSE)
d <- read.csv("options.csv")

# The log-likelihood at its maximum, and the log determinant of the observed information.
figures <- function(fit) {
  if (inherits(fit, c("coxph", "survreg"))) {
    return(c(fit$loglik[2], -determinant(vcov(fit))$modulus))
  }
  weight <- weights(fit, "working")
  value <- as.numeric(logLik(fit))
  if (family(fit)$family == "Gamma") {
    weight <- fit$y / fitted(fit)
    value <- sum(dgamma(fit$y, shape = 1, scale = fitted(fit), log = TRUE))
  }
  if (startsWith(family(fit)$family, "Negative Binomial")) {
    weight <- (fit$y + 1) * fitted(fit) / (1 + fitted(fit))^2
  }
  c(value, determinant(crossprod(model.matrix(fit) * sqrt(weight)))$modulus)
}

tight <- glm.control(epsilon = 1e-14, maxit = 100)
fits <- list(
  logistic = glm(case ~ age + offset(shift), binomial, d, control = tight),
  gaussian = glm(level ~ age + offset(shift), gaussian, d),
  poisson = glm(count ~ age + offset(log(years)), poisson, d, control = tight),
  negative_binomial = glm(count ~ age + offset(log(years)), MASS::negative.binomial(1), d,
    control = tight
  ),
  gamma = glm(cost ~ age + offset(shift), Gamma("log"), d, control = tight),
  weibull = survreg(Surv(time, event) ~ age + offset(-shift), d, scale = 1),
  efron = coxph(Surv(time, event) ~ age + offset(shift), d),
  strata = coxph(Surv(time, event) ~ age + strata(centre), d),
  entry = coxph(Surv(entry, time, event) ~ age, d),
  breslow = coxph(Surv(entry, time, event) ~ age + strata(centre) + offset(shift), d,
    ties = "breslow"
  ),
  weighted = coxph(Surv(time, event) ~ age, d, weights = years, robust = FALSE)
)
for (name in names(fits)) {
  gain <- figures(update(fits[[name]], . ~ . + x1 + site)) - figures(fits[[name]])
  cat(sprintf("%s %.7f %.7f\n", name, gain[1], gain[2]))
}
