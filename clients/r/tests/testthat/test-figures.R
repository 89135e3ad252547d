use_test_daemon()
grDevices::pdf(NULL)
patients <- cohort(150)
validated <- function(formula, ...) {
  parni(formula, patients, fixed = ~age, cross_validation = list(folds = 3), seed = 1, ...)
}

test_that("Kaplan-Meier curves are survfit's, in thirds of held-out risk", {
  skip_if_not_installed("survival")
  fit <- validated(survival::Surv(time, status) ~ g1 + g2)
  rows <- fetch_table(fit, "cross-validation")
  share <- stats::ave(rows$prediction, rows$fold, FUN = function(x) (rank(x) - 0.5) / length(x))
  high <- rows[rank(share, ties.method = "min") > 100, ]
  theirs <- survival::survfit(survival::Surv(time, event) ~ 1, high, conf.type = "log-log")
  ours <- subset(plot(fit, "survival"), group == "High risk" & survival > 0 & survival < 1)
  kept <- theirs$surv > 0 & theirs$surv < 1
  expect_equal(ours$survival, theirs$surv[kept])
  expect_equal(ours$at_risk, theirs$n.risk[kept])
  expect_equal(ours$lower, theirs$lower[kept])
  expect_equal(ours$upper, theirs$upper[kept])
  bins <- ask_about(fit, "cross-validation")$calibration$bins
  expect_equal(plot(fit, "calibration")$predicted, vapply(bins, `[[`, 0, "predicted"))
  expect_error(plot(fit, "roc"), "logistic")
})

test_that("a logistic fit has its curves, its region and its report", {
  fit <- validated(case ~ g1 + g2, "logistic")
  expect_equal(attr(plot(fit, "roc"), "auc"), ask_about(fit, "cross-validation")$auc)
  predicted <- predict(fit, cohort(100, seed = 2))
  expect_equal(attr(plot(fit, "roc", predictions = predicted), "auc"), attr(predicted, "auc"))
  bin <- plot(fit, "calibration", predictions = predicted)[1, ]
  wilson <- suppressWarnings(stats::prop.test(20 * bin$observed_estimate, 20, correct = FALSE))
  expect_equal(c(bin$observed_lower, bin$observed_upper), as.vector(wilson$conf.int))

  expect_equal(plot(fit, "effects", per = "sd")$odds_ratio[1],
               plot(fit, "effects")$odds_ratio[1]^stats::sd(patients$age), tolerance = 1e-6)
  expect_equal(plot(fit, "region", lead = "g2")$r2, c(stats::cor(patients$g1, patients$g2)^2, 1))
  expect_equal(graphics::par("mfrow"), c(1, 1))
  page <- readLines(parni_report(fit, tempfile(fileext = ".html")), encoding = "UTF-8")
  expect_true(any(grepl("<h1>Logistic model of case</h1>", page, fixed = TRUE)))
})

test_that("a wild interval is cut off, and a large effect that is well measured is not", {
  expect_equal(effect_span(c(-1, 0, -900), c(0, 1, 800), FALSE), c(-1.4, 1.4))
  expect_equal(effect_span(c(0.1, 1, 1e-9, NA), c(1, 10, 1e9, NA), TRUE), 10^c(-1.4, 1.4))
  expect_equal(effect_span(c(-1, 0, 50), c(0, 1, 51), FALSE), c(-1, 51))
  expect_equal(effect_span(NA_real_, NA_real_, TRUE), c(1, 1))
})
