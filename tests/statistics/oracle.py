"""Inclusion probabilities by enumeration, from the model's definition and with none of the core's
shortcuts: coefficients on their own scale, and Cox's risk sets as a full matrix."""
import csv
import functools
import itertools
import math

import numpy as np

LOG_GAMMA = np.vectorize(math.lgamma)


def half_cauchy_grid(step):
    """Squares of a standard half-Cauchy variable, each with the log of its probability."""
    return [(math.exp(t), t / 2 - math.log1p(math.exp(t)) + math.log(step / math.pi))
            for t in np.arange(-24, 12, step)]


def regularised_grid(step):
    """The same for the logarithm of 1 plus that square, from its distribution function."""
    def log_density(t, h=1e-4):
        above = [math.atan(math.expm1(math.exp(t + side)) ** -0.5) for side in (-h, h)]
        return math.log((above[0] - above[1]) / (h * math.pi))

    return [(math.exp(t), log_density(t) + math.log(step)) for t in np.arange(-20, 6, step)]


SLAB_GRIDS = {"half-cauchy": half_cauchy_grid, "regularised": regularised_grid}


def read_table(path):
    """The columns of a CSV file: numbers where they all are, and otherwise text."""
    with open(path, newline="") as file:
        columns = {name: np.array(cells) for name, *cells in zip(*csv.reader(file))}
    return {name: cells if cells[0].isalpha() else cells.astype(float)
            for name, cells in columns.items()}


def log_sum_exp(values):
    top = np.max(values)
    return top + math.log(np.exp(np.asarray(values) - top).sum())


def standardized(x, weights=None):
    weights = np.ones(len(x)) if weights is None else weights
    x = x - weights @ x / weights.sum()
    return x / np.sqrt(weights @ x ** 2 / (weights.sum() - 1))


class Likelihood:
    """A family's log-likelihood as a function of the linear predictor, offset apart."""

    def __init__(self, table, job):
        self.family, response = job["family"], job["response"]
        self.y = table[response.get("column") or response["time"]]
        self.event = table[response["event"]] if "event" in response else None
        self.offset = table[job["offset"]] if "offset" in job else np.zeros(len(self.y))
        self.weights = table[job["weights"]] if "weights" in job else np.ones(len(self.y))
        if "exposure" in job:
            self.offset = self.offset + np.log(table[job["exposure"]])
        if self.family == "cox":
            self.risk_sets, self.powers = map(np.array, zip(
                *(self._risk_set(table, job, row) for row in np.flatnonzero(self.event))))

    def _risk_set(self, table, job, row):
        at_risk = self.y >= self.y[row]
        if "entry" in job["response"]:
            at_risk &= table[job["response"]["entry"]] < self.y[row]
        for name in job.get("strata", []):
            at_risk &= table[name] == table[name][row]
        tied = at_risk & (self.y == self.y[row]) & (self.event == 1)
        share = tied[:row].sum() / tied.sum() if job.get("ties") != "breslow" else 0
        return (at_risk - share * tied) * self.weights, self.weights[tied].mean()

    def log(self, eta, k):
        """For each row of eta, at the shape k."""
        y, eta = self.y, eta + self.offset
        if self.family == "cox":
            return (eta @ (self.weights * self.event)
                    - np.log(np.exp(eta) @ self.risk_sets.T) @ self.powers)
        if self.family == "logistic":
            terms = y * eta - np.logaddexp(0, eta)
        elif self.family == "poisson":
            terms = y * eta - np.exp(eta)
        elif self.family == "negative-binomial":
            terms = (LOG_GAMMA(y + k) - math.lgamma(k) + y * eta + k * math.log(k)
                     - (y + k) * np.logaddexp(eta, math.log(k)))
        elif self.family == "gamma":
            terms = k * (np.log(k * y) - eta - y * np.exp(-eta)) - math.lgamma(k)
        else:
            log_hazard = k * (eta + np.log(y))
            terms = self.event * (math.log(k) + log_hazard) - np.exp(log_hazard)
        return terms @ self.weights

    def derivatives(self, x, eta, k):
        """The gradient and the negated Hessian in the coefficients of x."""
        y, eta, correction = self.y, eta + self.offset, 0
        if self.family == "cox":
            shares = self.risk_sets * np.exp(eta)
            shares /= shares.sum(axis=1, keepdims=True)
            weight = self.powers @ shares / self.weights
            score, correction = self.event - weight, (shares @ x).T * self.powers @ (shares @ x)
        elif self.family == "logistic":
            mean = 1 / (1 + np.exp(-eta))
            score, weight = y - mean, mean * (1 - mean)
        elif self.family == "poisson":
            score, weight = y - np.exp(eta), np.exp(eta)
        elif self.family == "negative-binomial":
            mean = np.exp(eta)
            score, weight = k * (y - mean) / (k + mean), (y + k) * k * mean / (k + mean) ** 2
        elif self.family == "gamma":
            weight = k * y * np.exp(-eta)
            score = weight - k
        else:
            hazard = (y * np.exp(eta)) ** k
            score, weight = k * (self.event - hazard), k * k * hazard
        return x.T * self.weights @ score, x.T * (self.weights * weight) @ x - correction

    def fit(self, x, variances, k):
        """The posterior mode, and the negated Hessian there."""
        def height(beta):
            return self.log(x @ beta, k) - (beta ** 2 / variances).sum() / 2

        beta = np.zeros(len(variances))
        if self.family == "weibull":
            beta[0] = -np.max(np.log(self.y) + self.offset)
        for _ in range(200):
            gradient, curvature = self.derivatives(x, x @ beta, k)
            precision = curvature + np.diag(1 / variances)
            step = np.linalg.solve(precision, gradient - beta / variances)
            # The height's rounding error hides smaller gains.
            if step @ precision @ step < 1e-10 * max(1, k):
                return beta, precision
            while not height(beta + step) >= height(beta):
                step /= 2
            beta = beta + step
        raise AssertionError("Newton's method did not converge")


class Oracle:
    """The posterior of a job spec whose candidates and fixed columns are lists of names."""

    def __init__(self, table, job, log_shapes=(0.0,), log_slab_step=0.5):
        self.job, self.prior, self.log_shapes = job, job["prior"], log_shapes
        self.likelihood = Likelihood(table, job)
        self.names = job["candidates"]
        self.blocks = [self._columns(table[name]) for name in self.names]
        intercept = np.ones((len(self.likelihood.y), int(job["family"] != "cox")))
        self.base = np.hstack([intercept, *(self._columns(table[name])
                                            for name in job.get("fixed", []))])
        self.random = np.random.default_rng(1)
        self.shape_variance = self.prior.get(
            "log_shape_variance", 9 if job["family"] == "negative-binomial" else 1e5)
        self.log_slab_step = log_slab_step
        self.draws = 1000

    def _columns(self, values):
        x = values[:, None]
        if values.dtype.kind == "U":
            x = (x == np.unique(values)[1:]).astype(float)
        return standardized(x, self.likelihood.weights) if self.job.get("standardize", True) else x

    def _variances(self, count, g):
        base = np.arange(count) < self.base.shape[1]
        return np.where(base, self.prior.get("fixed_variance", 100.0), g)

    def _log_prior(self, model):
        p, size, inclusion = len(self.names), len(model), self.prior["inclusion"]
        multipliers = self.prior.get("odds_multipliers", {})
        odds = sum(math.log(multipliers.get(self.names[j], 1)) for j in model)
        if not isinstance(inclusion, dict):
            return odds + size * math.log(inclusion / (1 - inclusion))
        if "expected_size" in inclusion:
            inclusion = {"a": 1, "b": p / inclusion["expected_size"] - 1}
        return odds + math.lgamma(inclusion["a"] + size) + math.lgamma(inclusion["b"] + p - size)

    def _gaussian(self, x, variances, _):
        y = self.likelihood.y - self.likelihood.offset
        weights = self.likelihood.weights
        y = standardized(y, weights) if self.job.get("standardize", True) else y
        covariance = np.diag(1 / weights) + (x * variances) @ x.T
        squares = y @ np.linalg.solve(covariance, y)
        return -(np.linalg.slogdet(covariance)[1] + weights.sum() * math.log(squares)) / 2

    def _laplace(self, x, variances, k):
        mode, precision = self.likelihood.fit(x, variances, k)
        return (self.likelihood.log(x @ mode, k) - (mode ** 2 / variances).sum() / 2
                - np.linalg.slogdet(precision * variances)[1] / 2)

    @functools.cached_property
    def _origin(self):
        """The empty model's mode: the linear predictor, and the shape by ternary search."""
        variances = self._variances(self.base.shape[1], 1)

        def mode_at(t):
            beta = self.likelihood.fit(self.base, variances, math.exp(t))[0]
            height = self.likelihood.log(self.base @ beta, math.exp(t))
            penalty = (beta ** 2 / variances).sum() + t * t / self.shape_variance
            return height - penalty / 2, self.base @ beta

        low, high = self.log_shapes[0], self.log_shapes[-1]
        while high - low > 1e-6:
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            low, high = (left, high) if mode_at(left)[0] < mode_at(right)[0] else (low, right)
        return mode_at(low)[1], math.exp(low)

    def _ala(self, x, variances, k):
        """The integral of the likelihood's second-order expansion at the origin. Weibull's is in
        the log cumulative hazard, k (eta + log t), with its term in log k kept whole."""
        (eta, origin_k), likelihood, constant = self._origin, self.likelihood, 0
        shift = -eta
        if likelihood.family == "weibull":
            x, log_time = x * k / origin_k, np.log(likelihood.y) + likelihood.offset
            shift, constant = shift + (k / origin_k - 1) * log_time, likelihood.event.sum()
        # The predictor leaves the origin by shift + x beta.
        slopes, curvature = likelihood.derivatives(np.column_stack([shift, x]), eta, origin_k)
        gradient = slopes[1:] - curvature[0, 1:]
        precision = curvature[1:, 1:] + np.diag(1 / variances)
        return (constant * math.log(k) + slopes[0] - curvature[0, 0] / 2
                + gradient @ np.linalg.solve(precision, gradient) / 2
                - np.linalg.slogdet(precision * variances)[1] / 2)

    def _exact(self, x, variances, k):
        """Importance sampling from the normal approximation with a tenth of the draws twice as
        wide, in antithetic pairs."""
        count = len(variances)
        mode, precision = self.likelihood.fit(x, variances, k)
        root = np.linalg.cholesky(np.linalg.inv(precision))
        unit = self.random.normal(size=(self.draws, count))
        unit[:self.draws // 10] *= 2
        unit = np.vstack([unit, -unit])
        squares, beta = (unit ** 2).sum(axis=1), mode + unit @ root.T
        proposal = np.logaddexp(math.log(0.9) - squares / 2,
                                math.log(0.1 / 2 ** count) - squares / 8)
        log_weights = (self.likelihood.log(beta @ x.T, k) - (beta ** 2 / variances).sum(axis=1) / 2
                       - proposal)
        return (log_sum_exp(log_weights) - math.log(len(unit))
                - np.linalg.slogdet(precision * variances)[1] / 2)

    def _log_evidence(self, model, marginal):
        x = np.hstack([self.base, *(self.blocks[j] for j in model)])
        slabs = [(self.prior["slab_variance"], 0)]
        if self.prior["slab_variance"] in SLAB_GRIDS:
            # Only for the empty model does the prior's heavy tail reach beyond the grid.
            grid = SLAB_GRIDS[self.prior["slab_variance"]]
            slabs = grid(self.log_slab_step) if model else [(1, 0)]
        return log_sum_exp([marginal(x, self._variances(x.shape[1], g), math.exp(t))
                            + log_density - t * t / (2 * self.shape_variance)
                            for g, log_density in slabs for t in self.log_shapes])

    def probabilities(self, target="exact"):
        """By candidate, for the target "exact", "laplace" or "ala"."""
        marginal = getattr(self, "_gaussian" if self.job["family"] == "gaussian" else "_" + target)
        p = len(self.names)
        models = [model for size in range(self.prior.get("max_size", p) + 1)
                  for model in itertools.combinations(range(p), size)]
        with np.errstate(over="ignore"):
            logs = np.array([self._log_prior(m) + self._log_evidence(m, marginal) for m in models])
        found = np.zeros(p)
        for model, mass in zip(models, np.exp(logs - log_sum_exp(logs))):
            found[list(model)] += mass
        return dict(zip(self.names, found))
