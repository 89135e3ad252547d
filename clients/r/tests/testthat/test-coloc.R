use_test_daemon()

two_signals <- function() {
  set.seed(1)
  x <- matrix(rnorm(200 * 6), 200, dimnames = list(NULL, paste0("v", 1:6)))
  x[, 2] <- x[, 1] + 0.05 * x[, 2]
  parni(x, x[, 1] - x[, 5] + rnorm(200), "gaussian", prior = list(odds_multipliers = list(v2 = 3)))
}

test_that("a fit converts to what coloc and susieR read", {
  fit <- two_signals()
  factors <- parni_bayes_factors(fit)
  expect_identical(dimnames(factors), list(c("L1", "L2"), paste0("v", 1:6)))
  converted <- parni_as_susie(fit, z = TRUE)
  expect_identical(converted$lbf_variable, factors)
  sets <- parni_credible_sets(fit)
  expect_equal(unname(lapply(converted$sets$cs, names)),
               unname(lapply(split(sets$variable, sets$set), sort)))
  expect_equal(unname(rowSums(converted$alpha)), c(1, 1))
  pair <- converted$alpha[which.max(converted$alpha[, "v1"]), ]
  expect_equal(log(pair[["v2"]] / pair[["v1"]]),
               log(3) + diff(unname(factors[which.max(factors[, "v1"]), 1:2])))
  expect_lt(converted$z[["v5"]], -5)

  skip_if_not_installed("susieR")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (y in c("PIP", "z")) expect_silent(susieR::susie_plot(converted, y, add_legend = TRUE))
})

test_that("a fit without a signal converts too", {
  set.seed(1)
  converted <- parni_as_susie(parni(matrix(rnorm(300), 100), rnorm(100), "gaussian"))
  expect_identical(dim(converted$lbf_variable), c(0L, 3L))
  expect_null(converted$sets$cs)
})

test_that("prior weights come as a vector, a table or a column of the statistics", {
  set.seed(1)
  x <- matrix(rnorm(400), 100, dimnames = list(NULL, paste0("v", 1:4)))
  y <- x[, 1] + rnorm(100)
  weights <- c(v1 = 1, v2 = 2, v3 = 3, v4 = 4)
  table <- data.frame(SNP = names(weights), Z = c(7, 0, 0, 0), SNPVAR = unname(weights))
  fits <- list(
    parni(x, y, "gaussian", prior_weights = unname(weights)),
    parni(x, y, "gaussian", prior_weights = rev(weights)),
    parni(x, y, "gaussian", prior_weights = list(data = table, column = "SNPVAR")),
    parni_rss(table, diag(4), n = 1000, prior_weights = "SNPVAR"),
    parni_rss(table$Z, diag(4), n = 1000, prior_weights = 1:4)
  )
  for (fit in fits) expect_equal(parni_as_susie(fit)$pi, 1:4 / 10)
  expect_error(parni(x, y, "gaussian", prior_weights = 1:3), "a number for each column")
})
