linked_study <- function() {
  set.seed(3)
  x <- matrix(stats::rnorm(400 * 8), 400, dimnames = list(NULL, paste0("rs", 8:1)))
  for (j in 2:8) x[, j] <- x[, j] + (-1)^j * 0.6 * x[, j - 1]
  y <- 0.3 * x[, 3] + stats::rnorm(400)
  fits <- t(apply(x, 2, function(column) stats::coef(summary(stats::lm(y ~ column)))[2, 1:2]))
  list(x = x, y = y, table = data.frame(SNP = colnames(x), beta = fits[, 1], se = fits[, 2],
                                        row.names = NULL))
}

pips_of <- function(fit) with(parni_pips(fit), pip[order(variable)])

test_that("every form of the statistics and of the LD gives the answer of the rows", {
  use_test_daemon()
  study <- linked_study()
  exact <- list(method = "enumerate")
  expected <- pips_of(parni(study$x, study$y, "gaussian", sampler = exact))
  z <- with(study$table, beta / se)
  ld <- stats::cor(study$x)
  forms <- list(
    list(study$table, ld), list(study$table, unname(ld)), list(study$table, study$x),
    list(study$table, as.data.frame(unname(ld))), list(z, ld),
    list(rev(stats::setNames(z, colnames(ld))), ld)
  )
  for (form in forms) {
    fit <- suppressMessages(parni_rss(form[[1]], form[[2]], n = 400, sampler = exact))
    expect_equal(pips_of(fit), expected, tolerance = 1e-4)
  }
})

test_that("a fit prints, gives its coefficients in order, and can be updated", {
  use_test_daemon()
  study <- linked_study()
  table <- stats::setNames(study$table, c("SNP", "slope", "error"))
  fit <- suppressMessages(parni_rss(table, stats::cor(study$x), 400, seed = 1,
                                    columns = list(beta = "slope", se = "error")))
  expect_output(print(fit), "summary statistics of 400 samples, 8 candidates.*consistent")
  expect_output(print(summary(fit)), "rs6")
  expect_equal(names(coef(fit)), paste0("rs", 8:1))
  expect_lt(abs(coef(fit)[["rs6"]] - table$slope[3]), table$error[3])
  expect_error(predict(fit, study$x), "cannot predict")
  plan <- suppressMessages(update(fit, exclude = "rs1", check = list(suspects = character()),
                                  dry_run = TRUE))
  expect_output(print(plan), "7 candidates")
  expect_error(parni_rss(1:3, diag(4), 100), "3 z-scores, but the LD has 4")
})
