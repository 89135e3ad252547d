use_test_daemon()
people <- cohort(200)
few <- people[c("time", "status", "arm", "dose", "g1", "g2")]
genes <- as.matrix(people[c("g1", "g2", "g3")])

test_that("a family is a name, a function or an object", {
  for (family in list(binomial, binomial(), "binomial", "logistic")) {
    expect_equal(spec_of(case ~ g1, people, family)$family, "logistic")
  }
  expect_equal(spec_of(time ~ g1, people, Gamma("log"))$family, "gamma")
  for (family in list(binomial("probit"), gaussian("log"), poisson("sqrt"), Gamma(), "Gamma")) {
    expect_error(parni(case ~ g1, people, family), "link")
  }
  expect_error(parni(count ~ g1, people, quasipoisson), "quasipoisson", class = "parni_refused")
  expect_error(parni(time ~ g1, people, gamma), "family must be")
  name_of <- function(family) read_family(family, substitute(family), parent.frame())
  expect_equal(name_of("a-later-family"), "a-later-family")
  expect_equal(name_of("negbin"), "negative-binomial")
  skip_if_not_installed("MASS")
  expect_equal(name_of(MASS::negative.binomial()), "negative-binomial")
  expect_equal(name_of(MASS::negative.binomial), "negative-binomial")
  expect_warning(expect_equal(name_of(MASS::negative.binomial(2)), "negative-binomial"), "theta")
  expect_error(name_of(MASS::negative.binomial(link = "sqrt")), "link")
})

test_that("strata and exclude take formulas, names, bare columns and values", {
  lives <- Surv(time, status) ~ .
  arm <- "dose"
  expect_equal(design_of(lives, few, strata = ~ arm + dose)$strata, 6)
  expect_equal(design_of(lives, few, strata = arm)$strata, 3)
  expect_equal(design_of(lives, few, strata = dose)[c("strata", "candidates")],
               list(strata = 3, candidates = 3))
  expect_equal(design_of(lives, few, strata = people$age > 50)$strata, 2)
  expect_equal(design_of(Surv(time, status) ~ . + strata(arm), few, strata = "dose")$strata, 6)
  expect_equal(design_of(lives, few, exclude = ~ arm + g1)$candidates, 2)
  expect_equal(design_of(lives, few, exclude = list(pattern = "g*"))$candidates, 2)
  expect_equal(spec_of(genes, people$y, gaussian, exclude = c(1, 3))$exclude, list("g1", "g3"))
  expect_error(parni(lives, few, exclude = ~ g11), "Did you mean")
})

test_that("no argument is swallowed", {
  run <- function(...) parni(y ~ g1 + g2, people, gaussian, dry_run = TRUE, ...)
  expect_warning(run(weights = years), "weights are not whole numbers")
  expect_error(run(cluster = arm), "independent")
  expect_error(run(sed = 1), "seed", class = "parni_refused")
  expect_error(run(seed = 1, seed = 2), "twice")
  expect_error(run(stop = list(max_seconds = Inf)), "stop$max_seconds cannot", fixed = TRUE)
  expect_error(run(prior = list(inclusion = ~ g1)), "prior$inclusion must", fixed = TRUE)
  expect_error(run(ties = mean), "ties must")
  expect_warning(run(join = list(id_column = "id")), "join is not used")
  expect_warning(run(candidates = "g3"), "takes the place")
  expect_s3_class(run(weights = NULL), "parni_dry_run")
  contrasts(people$dose) <- contr.sum(3)
  expect_warning(run(fixed = ~ dose), "contrasts of dose")
})

test_that("the first argument has the names of glm and susie", {
  expect_equal(parni(data = few, formula = Surv(time, status) ~ ., dry_run = TRUE)$design$rows, 200)
  expect_equal(parni(X = genes, people$y, gaussian, dry_run = TRUE)$design$candidates, 3)
  expect_equal(design_of(genes, as.matrix(few[2:1]), "cox")$events, sum(few$status))
})

test_that("set.seed repeats a fit, and a given seed leaves R's numbers alone", {
  pips_after <- function(seed) {
    set.seed(seed)
    parni_pips(briefly(parni(genes, people$case, binomial, iterations = 100)))
  }
  expect_identical(pips_after(1), pips_after(1))
  expect_false(identical(pips_after(1), pips_after(2)))
  before <- .Random.seed
  design_of(genes, people$case, binomial, seed = 1)
  expect_identical(.Random.seed, before)
})

test_that("subset takes the rows that glm takes", {
  people$years[1:9] <- NA
  limit <- 2
  rows_in <- function(...) design_of(y ~ g1, people, gaussian, ...)$rows
  expect_equal(rows_in(subset = years > limit), nobs(lm(y ~ g1, people, subset = years > limit)))
  expect_equal(rows_in(subset = -(1:20)), 180)
  expect_equal(rows_in(subset = c(1:50, 1:50)), 100)
  expect_equal(design_of(dose ~ g1, people, binomial, subset = dose != "low")$cases,
               sum(people$dose == "high"))
  layered <- design_of(y ~ g1, people, gaussian, fixed = ~ g2 * dose, subset = dose != "low")
  expect_equal(layered$fixed_names, list("g2", "dose", "g2:dose=high"))
  expect_error(rows_in(subset = c(TRUE, FALSE)), "each of the 200 rows")
  expect_error(rows_in(subset = age > 100), "keeps no row")
  expect_error(rows_in(subset = 5:99, exclude_rows = list(rows = 7)), "cannot number")

  path <- tempfile(fileext = ".csv")
  data.table::fwrite(people, path)
  rows_in <- function(...) design_of(y ~ g1, path, gaussian, ...)$rows
  expect_equal(rows_in(subset = arm == "a" & dose %in% c("low", "mid")),
               sum(people$arm == "a" & people$dose != "high"))
  expect_equal(rows_in(subset = people$age > 50), sum(people$age > 50))
  expect_error(rows_in(subset = age > 50), "exclude_rows")
})

test_that("offsets add up, as in glm", {
  fit <- widely(count ~ g1 + offset(age / 30), people, poisson, offset = log(years))
  peer <- glm(count ~ g1 + offset(age / 30), poisson, people, offset = log(years))
  expect_near(coef(fit), coef(peer), sqrt(diag(vcov(peer))))
  new <- cohort(20, seed = 2)
  new$years[3] <- NA
  theirs <- predict(peer, new, type = "response", se.fit = TRUE)
  ours <- briefly(predict(fit, new, type = "response"))
  expect_equal(is.na(ours), is.na(theirs$fit))
  expect_near(ours[-3], theirs$fit[-3], theirs$se.fit[-3])
  expect_equal(spec_of(count ~ g1, people, poisson, exposure = ~ years)$exposure, "years")
})

test_that("covariates and an offset go beside a matrix", {
  clinic <- people[c("age", "dose")]
  fit <- briefly(parni(genes, people$count, poisson, covariates = clinic, iterations = 100,
                       offset = log(people$years)))
  product <- cbind(1, genes, model.matrix(~ ., clinic)[, -1]) %*% coef(fit) + log(people$years)
  expect_equal(predict(fit, newx = genes, covariates = clinic, newoffset = log(people$years),
                       type = "link"), product[, 1])
  roles <- function(...) {
    design <- design_of(genes, survival::Surv(people$time, people$status), ...)
    list(unlist(design$fixed_names), design$candidates)
  }
  expect_equal(roles(fixed = clinic), list(c("age", "dose"), 3))
  expect_equal(roles(fixed = people$age), list("age", 3))
  expect_equal(roles(fixed = unname(genes[, 1:2]^2)), list(c("z1", "z2"), 3))
  expect_equal(roles(covariates = clinic, strata = ~ dose), list("age", 3))
  expect_equal(roles(covariates = clinic, fixed = ~ log(age) + g1), list(c("log(age)", "g1"), 2))
  expect_equal(roles(covariates = clinic, candidates = ~ . * age), list(c("age", "dose"), 6))
  expect_error(roles(covariates = clinic[1:5, ]), "5 rows")
  rownames(genes) <- paste0("s", 1:200)
  rownames(clinic) <- paste0("s", 200:1)
  expect_error(roles(covariates = clinic), "another order")
})

test_that("a dry run reads as text", {
  people$flat <- 1
  people$age[1:2] <- NA
  plan <- briefly(parni(Surv(time, status) ~ g1 + flat + strata(arm), people, fixed = ~ age + dose,
                        seed = 7, dry_run = TRUE))
  expect_output(print(plan), paste(
    "^Dry run: cox, 198 samples", "Fixed +age, dose", "Strata +2, by arm", "high, mid against low",
    "missing fixed: 2 in age", "constant: flat", "seed = 7", "Note: ", sep = ".*"
  ))
  plan <- parni(~ g1 + g2, people, gaussian, responses = c("y", "time"), dry_run = TRUE)
  expect_output(print(plan), "family of 2 jobs.*y.*200 samples.*time.*200 samples")
})
