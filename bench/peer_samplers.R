# One run of a peer's sampler, for peers.py. The argument is a JSON task. With `seconds` it prints
# the iterations that take about that long; with `iterations`, the probabilities and CPU seconds.
task <- jsonlite::fromJSON(commandArgs(trailingOnly = TRUE)[1])
values <- matrix(readBin(task$matrix, "double", file.size(task$matrix) / 8), task$rows)
fixed <- values[, 2 + seq_len(task$fixed), drop = FALSE]
candidates <- values[, -seq_len(2 + task$fixed), drop = FALSE]
inclusion <- unlist(task$prior$inclusion, use.names = FALSE)
burn_in <- 0.2

# With the settings of the authors' own simulation study.
run_authors <- function(iterations) {
  is_cox <- task$family == "cox"
  base <- if (is_cox) fixed else cbind(1, fixed)
  slab <- task$prior$slab_variance
  model <- list(
    model = c(logistic = "logistic", cox = "Cox", weibull = "Weibull")[[task$family]],
    n = nrow(candidates), p = ncol(candidates), X = candidates, Z = base, p_z = ncol(base),
    y = values[, 2], t = values[, 1], d = values[, 2],
    g = if (is.numeric(slab)) slab else "random", h = inclusion,
    var_intercept = task$prior$fixed_variance, var_fixed_covariate = task$prior$fixed_variance,
    log_k_var = sqrt(1e5)
  )
  algorithm <- list(
    N = iterations, Nb = ceiling(burn_in * iterations), n_chain = 1, store_chains = FALSE,
    verbose = FALSE, kappa = 0.001, eps = 0.1 / ncol(candidates), method = "CPM", n_particles = 5,
    paricle_corr = 0.99, bal_fun = function(x) min(1, x), omega_adap = "rm", omega_init = 0.5,
    omega_par = c(-0.7, 0.6), g_init = task$first_slab
  )
  get("GLM_PARNI")(algorithm, model)$estm_PIPs
}

run_mombf <- function(iterations) {
  models <- if (length(inclusion) == 1) {
    mombf::modelbinomprior(inclusion)
  } else {
    mombf::modelbbprior(inclusion[1], inclusion[2])
  }
  slab <- mombf::groupzellnerprior(taustd = task$prior$slab_variance)
  # Its generator ignores set.seed, so runs are made to differ by the order of the columns.
  shuffled <- sample(ncol(candidates))
  fit <- mombf::modelSelection(
    values[, 2], cbind(1, candidates[, shuffled]),
    family = "binomial", includevars = c(TRUE, rep(FALSE, ncol(candidates))), niter = iterations,
    burnin = ceiling(burn_in * iterations), priorCoef = slab, priorGroup = slab,
    priorDelta = models, method = "Laplace", enumerate = FALSE, verbose = FALSE
  )
  fit$margpp[-1][order(shuffled)]
}

run_bas <- function(iterations) {
  models <- if (length(inclusion) == 1) {
    BAS::Bernoulli(inclusion)
  } else {
    BAS::beta.binomial(inclusion[1], inclusion[2])
  }
  fit <- BAS::bas.glm(
    y ~ ., data = data.frame(y = values[, 2], candidates), family = binomial(), method = "MCMC",
    betaprior = BAS::g.prior(nrow(candidates)), modelprior = models, n.models = iterations,
    MCMC.iterations = iterations, thin = 1
  )
  fit$probne0.MCMC[-1]
}

if (task$peer == "authors") {
  files <- list.files(Sys.getenv("PARNI_AUTHORS_CODE"), "[.]R$", full.names = TRUE)
  for (file in files) source(file)
} else {
  invisible(loadNamespace(task$peer))
}
sampler <- list(authors = run_authors, mombf = run_mombf, BAS = run_bas)[[task$peer]]

timed <- function(iterations) {
  set.seed(task$seed)
  time <- system.time(pips <- suppressWarnings(sampler(iterations)))
  list(pips = unname(pips), seconds = time[["user.self"]] + time[["sys.self"]])
}

if (is.null(task$iterations)) {
  iterations <- 3
  set_up <- timed(iterations)$seconds
  taken <- 0
  while (taken < task$seconds / 10 && set_up < task$seconds / 2) {
    iterations <- 3 * iterations
    taken <- timed(iterations)$seconds - set_up
  }
  if (taken > 0) iterations <- iterations * (task$seconds - set_up) / taken
  result <- list(iterations = max(ceiling(iterations), 5))
} else {
  result <- timed(task$iterations)
}
cat("\n", jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA), "\n", sep = "")
