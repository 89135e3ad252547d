use_test_daemon()
people <- cohort(150)

test_that("a fit says what is there, how it predicts, and what other priors give", {
  fit <- parni(case ~ g1 + g2 + g3, people, binomial, fixed = ~ age, seed = 1,
               cross_validation = c(folds = 3))
  expect_output(print(fit), "Bayes factor for any effect.*Held out")
  expect_output(print(summary(fit)), "Bayes factor for any effect")
  expect_output(print(parni_evidence(fit)), "of the variance")
  found <- parni_cross_validation(fit)
  held <- found$predictions
  expect_equal(held$observed, people$case)
  strata <- survival::strata
  expect_equal(found$auc, survival::concordance(
    observed ~ prediction + strata(fold), held
  )$concordance)
  expect_output(print(found), "log_loss")
  others <- parni_prior_sensitivity(fit, run = "all")
  expect_equal(others$priors$source, rep("run", 5))
  expect_true(all(others$pips$larger_models_pip >= others$pips$smaller_models_pip))
  expect_output(print(others), "unit_effects")
})

test_that("weights are those of glm", {
  people$copies <- rep(1:3, 50)
  fit <- widely(count ~ g1, people, poisson, weights = copies)
  peer <- summary(glm(count ~ g1, poisson, people, weights = copies))$coefficients
  expect_near(coef(fit), peer[, 1], peer[, 2])
  expect_equal(design_of(people[c("g1", "g2")], people$y, gaussian,
                         weights = people$copies)[c("total_weight", "candidates")],
               list(total_weight = 300, candidates = 2))
})
