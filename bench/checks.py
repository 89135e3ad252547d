"""How the verdict on any effect and the reweighting behave: on noise, and beside direct runs."""
import argparse
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from harness import Daemon
from prediction import STUDIES
from study import Study, draw_classes, draw_survival, logistic, noise, survival


def on_noise(study: Study, options: argparse.Namespace) -> None:
    random = np.random.default_rng(1)
    verdicts: Counter[str] = Counter()
    for repeat in range(options.repeats):
        family, nothing = ("gaussian", "logistic", "cox")[repeat % 3], np.zeros(100)
        outcome = {"gaussian": {"y": random.normal(size=100)},
                   "cox": draw_survival(random, nothing),
                   "logistic": {"y": draw_classes(random, nothing)}}[family]
        data = study.upload(noise(random, 100, 200) | outcome)
        spec = survival(data) if family == "cox" else logistic(data, family=family)
        job = study.run({**spec, "seed": 1, "stop": {"max_mcse": 0.02}})
        verdicts[study.call("GET", f"/jobs/{job['id']}/evidence", 200).json()["verdict"]] += 1
    print("Verdicts on noise:", dict(verdicts))


def beside_runs(study: Study, name: str) -> None:
    file, spec = STUDIES[name]
    job = study.run({**spec, "dataset": study.upload(file), "seed": 1})
    print(name, study.call("GET", f"/jobs/{job['id']}/evidence", 200).json()["detail"])
    reply = study.get(job, "prior-sensitivity")
    for other in reply["priors"]:
        line = f"  {other['name']}: {other['effective_draws']:.0f} effective draws"
        if other["reliable"]:
            direct = study.client.pips(study.run({**job["spec"], "prior": other["prior"]}))
            pairs = [(item[other["name"]], direct[item["variable"]]) for item in reply["items"]]
            gaps = np.array([abs(one["pip"] - run["pip"]) for one, run in pairs])
            errors = np.array([np.hypot(one["mcse"], run["mcse"]) for one, run in pairs])
            line += f", largest gap {gaps.max():.3f}, or {(gaps / errors).max():.1f} errors"
        print(line, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["nki70", "nki"])
    parser.add_argument("--repeats", type=int, default=150, help="data sets of noise")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        daemon = Daemon(Path(folder), workers=1).start()
        try:
            on_noise(Study(daemon), options)
            for name in options.studies:
                if STUDIES[name][0].exists():
                    beside_runs(Study(daemon), name)
        finally:
            daemon.stop()


if __name__ == "__main__":
    main()
