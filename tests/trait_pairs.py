"""Two traits in separate cohorts, each with two causes in a region, and coloc's verdict on them."""
import collections

import numpy as np
from study import draw_classes, draw_survival

KINDS = ["logistic", "cox", "summary"]
# The z-scores, about, of the cause in question and of each trait's other one.
STRENGTHS = (8, 10)

Pair = collections.namedtuple("Pair", "random cohorts causes")


def draw_pair(random, people, shared):
    """Distinct causes have an r2 from 0.2 to 0.7. The other causes are hardly linked to any."""
    people = people[:, abs(people.mean(axis=0) - 1) < 0.9]
    linkage = np.corrcoef(people.T) ** 2
    first, second = random.permutation(np.argwhere((linkage > 0.2) & (linkage < 0.7)))[0]
    causes = [first, first if shared else second]
    for _ in range(2):
        causes.append(random.choice(np.flatnonzero(linkage[causes].max(axis=0) < 0.1)))
    return Pair(random, np.array_split(people, 2), [causes[0::2], causes[1::2]])


def summarise(study, table, names, **more_columns):
    """The spec of a job on the rows' marginal t-statistics and their own LD."""
    linkage = np.corrcoef([table[name] for name in [*names, "y"]])
    rows, marginal = len(table["y"]), linkage[-1, :-1]
    scores = marginal * np.sqrt((rows - 2) / (1 - marginal ** 2))
    matrix = "".join(" ".join(f"{r:.7f}" for r in row[:-1]) + "\n" for row in linkage[:-1])
    return {"dataset": study.upload({"SNP": names, "Z": scores, **more_columns}), "seed": 1,
            "ld": {"dataset": study.upload(matrix), "samples": rows}}


def fit_trait(study, random, people, causes, kind):
    rows = len(people)
    x = people[:, causes]
    eta = (x - x.mean(axis=0)) / x.std(axis=0) @ STRENGTHS / np.sqrt(rows)
    table = {f"v{j}": column.astype(int) for j, column in enumerate(people.T)}
    spec = {"family": kind, "response": {"column": "y"}, "seed": 1}
    if kind == "cox":
        table |= draw_survival(random, eta / np.sqrt(0.7))
        spec["response"] = {"time": "time", "event": "event"}
    else:
        table["y"] = (draw_classes(random, 2 * eta) if kind == "logistic"
                      else eta + random.normal(size=rows))
    if kind == "summary":
        return study.run(summarise(study, table, list(table)[:-1]))
    return study.run({"dataset": study.upload(table), **spec})


def signal_of(study, job, cause):
    """The log factors, by variant, of the signal that gives the cause the most. None if none gives
    it any."""
    items = study.get(job, "bayes-factors")["items"]
    factors = {item["variable"]: item["log_bayes_factors"] for item in items}
    if max(factors[f"v{cause}"], default=0) <= 0:
        return None
    signal = np.argmax(factors[f"v{cause}"])
    return {name: values[signal] for name, values in factors.items()}


def hypotheses(first, second, p1=1e-4, p2=1e-4, p12=5e-6):
    """The probabilities of H0 to H4 (Giambartolomei et al. 2014), at coloc.bf_bf's priors."""
    one, other = np.array([(first[name], second[name]) for name in first if name in second]).T
    total = np.logaddexp.reduce
    apart = (one[:, None] + other)[~np.eye(len(one), dtype=bool)]
    logs = np.array([0, total(one), total(other), total(apart), total(one + other)])
    logs += np.log([1, p1, p2, p1 * p2, p12])
    return np.exp(logs - total(logs))


def colocalise(study, pair, kind):
    """The first trait is Gaussian. None unless both have the signal in question."""
    signals = [
        signal_of(study, fit_trait(study, pair.random, people, causes, family), causes[0])
        for people, causes, family in zip(pair.cohorts, pair.causes, ["gaussian", kind])
    ]
    return hypotheses(*signals) if all(signals) else None
