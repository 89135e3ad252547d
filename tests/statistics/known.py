"""What the statistical tests share: the comparison with a known answer, and how much to run."""
import os
from pathlib import Path

HERE = Path(__file__).resolve().parent
# `make validate` sets this. It widens the `statistics` tests to more than CI has time for.
EXHAUSTIVE = bool(os.environ.get("PARNI_EXHAUSTIVE"))
# Another value gives every test other seeds, which it must pass with too.
SEED = int(os.environ.get("PARNI_TEST_SEED", "1"))
# For the many combinations of samplers. Twice the tolerance takes a quarter of the time.
TOLERANCE = 0.01 if EXHAUSTIVE else 0.02


def assert_reaches(daemon, spec, expected, within=0.01):
    """Runs until each error is a fifth of `within`, so that chance cannot explain a miss."""
    job = daemon.wait(daemon.submit({"seed": SEED, "stop": {"max_mcse": within / 5}, **spec}),
                      seconds=3600)
    assert job["diagnostics"]["converged"], job["warnings"]
    found = daemon.pips(job)
    assert found.keys() == expected.keys()
    gaps = {name: found[name]["pip"] - value for name, value in expected.items()}
    worst = max(gaps, key=lambda name: abs(gaps[name]))
    print(f"gap {abs(gaps[worst]):.4f} in {job['progress']['cpu_seconds']:.2f} s")
    assert abs(gaps[worst]) <= within, (found[worst], expected[worst])
    return job
