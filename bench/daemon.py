"""The daemon under load: latency with idle and with busy workers, and memory over many jobs.

Any error, from the daemon or a connection, ends it with a failure.
"""

import argparse
import asyncio
import json
import random
import re
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

TESTS = Path(__file__).resolve().parent.parent / "tests"
sys.path[:0] = [str(TESTS), str(TESTS / "api")]

from harness import Client, Daemon  # noqa: E402
from samples import BRIEF, ENDLESS, advanced, cohort, metrics, spec_for  # noqa: E402


async def poll(user: Client, paths: list[str], gap: float, end: float) -> list[float]:
    """Asks for the paths in turn on one connection, and gives each reply's latency."""
    address = urlsplit(user.daemon.url)
    await asyncio.sleep(random.uniform(0, gap))
    reader, writer = await asyncio.open_connection(address.hostname, address.port)
    latencies: list[float] = []
    while (start := time.monotonic()) < end:
        path = paths[len(latencies) % len(paths)]
        headers = f"Host: localhost\r\nAuthorization: Bearer {user.token}\r\n"
        writer.write(f"GET {path} HTTP/1.1\r\n{headers}\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        length = re.search(rb"Content-Length: (\d+)", head)
        if not head.startswith(b"HTTP/1.1 200") or not length:
            raise RuntimeError(f"{path}: {head!r}")
        body = await reader.readexactly(int(length[1]))
        latencies.append(time.monotonic() - start)
        json.loads(body)
        await asyncio.sleep(start + gap - time.monotonic())
    writer.close()
    return latencies


async def report_latency(label: str, user: Client, job: str, options: argparse.Namespace) -> None:
    paths = [f"/v1/jobs/{job}", f"/v1/jobs/{job}/pips?limit=20"]
    end = time.monotonic() + options.seconds
    polls = (poll(user, paths, options.gap, end) for _ in range(options.clients))
    times = sorted(1e3 * latency for one in await asyncio.gather(*polls) for latency in one)
    print(f"{label}: {len(times)} requests, no error; median {times[len(times) // 2]:.1f} ms, "
          f"99th percentile {times[len(times) * 99 // 100]:.1f} ms, longest {times[-1]:.1f} ms")


def measure_latency(user: Client, options: argparse.Namespace) -> None:
    job = user.submit(spec_for(user.upload(cohort(rows=200, genes=1500)), "cox", **ENDLESS))
    advanced(user, job, 10000)
    asyncio.run(report_latency("busy workers", user, job["id"], options))
    user.act(job, "pause")
    asyncio.run(report_latency("idle workers", user, job["id"], options))


def measure_memory(user: Client, options: argparse.Namespace) -> None:
    spec = spec_for(user.upload(cohort()), **BRIEF)
    for count in range(1, options.jobs + 1):
        user.pips(user.run({**spec, "seed": count}))
        if count % max(options.jobs // 5, 1) == 0:
            resident = metrics(user)["process_resident_memory_bytes"] / 2**20
            print(f"after {count} jobs: {resident:.1f} MiB resident")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=200)
    parser.add_argument("--gap", type=float, default=0.5, help="seconds between a client's polls")
    parser.add_argument("--seconds", type=float, default=60, help="of polling, for each case")
    parser.add_argument("--jobs", type=int, default=1000)
    options = parser.parse_args()
    for measure, amount in [(measure_latency, options.seconds), (measure_memory, options.jobs)]:
        if not amount:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            daemon = Daemon(Path(scratch)).start()
            try:
                measure(daemon.user("someone"), options)
            finally:
                daemon.stop()


if __name__ == "__main__":
    main()
