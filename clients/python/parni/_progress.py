from __future__ import annotations

import sys
from typing import Any, Mapping

_BAR = 20
_LINE = 78


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.{int(seconds < 10)}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def is_watched() -> bool:
    return sys.stderr.isatty() or "ipykernel" in sys.modules


def draw(job: Mapping[str, Any]) -> None:
    fraction, left = job["progress"]["fraction"], job["progress"].get("seconds_left")
    error = (job.get("diagnostics") or {}).get("largest_mcse")
    line = f"[{'#' * int(_BAR * fraction):.<{_BAR}}] {int(100 * fraction):3}%  {job['state']}"
    line += "" if error is None else f", largest error {error:.3f}"
    line += "" if left is None else f", about {duration(left)} left"
    print(f"\r{line:{_LINE}}", end="", file=sys.stderr, flush=True)


def clear() -> None:
    print(f"\r{'':{_LINE}}\r", end="", file=sys.stderr, flush=True)
