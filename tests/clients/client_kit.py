"""What the tests of the clients share: small studies with known causes, and a way to run parni."""

import contextlib
import http.client
import http.server
import math
import os
import random
import subprocess
import threading

import numpy as np
from harness import BUILD, PATIENCE, eventually

ROWS = 120
GENES = [f"g{j}" for j in range(1, 9)]
# Longer than any test: such a job ends only when it is cancelled.
ENDLESS = 10**10


def write_study(path, seed=1):
    """g2 raises every outcome and g5 lowers it. `status` is 2 for a death."""
    draw = random.Random(seed)
    lines = [",".join(["sample", "y", "group", "time", "status", "age", "grade", *GENES])]
    for row in range(ROWS):
        genes = [round(draw.gauss(0, 1), 3) for _ in GENES]
        signal = 1.5 * genes[1] - 1.5 * genes[4]
        case = draw.random() < 1 / (1 + math.exp(-signal))
        death, loss = draw.expovariate(math.exp(signal)), draw.expovariate(0.3)
        cells = [
            f"s{row}", round(signal + draw.gauss(0, 1), 3), "case" if case else "control",
            round(min(death, loss) + 0.001, 4), 1 + (death < loss), draw.randint(30, 80),
            draw.randint(1, 3), *genes,
        ]
        lines.append(",".join(map(str, cells)))
    path.write_text("\n".join(lines) + "\n")
    return path


def structured(study):
    """The study's survival, as scikit-survival holds it."""
    rows = zip(study["status"] == 2, study["time"])
    return np.array(list(rows), [("status", bool), ("time", float)])


def write_plink(directory):
    """Twelve variants on chromosomes 1, 2 and 10, and a shuffled table in which rs7 raises y."""
    draw = random.Random(2)
    counts = [[draw.choice([0, 1, 1, 2]) for _ in range(ROWS)] for _ in range(12)]
    packed = bytes(
        sum([3, 2, 0][variant[row + k]] << 2 * k for k in range(4))
        for variant in counts for row in range(0, ROWS, 4)
    )
    (directory / "study.bed").write_bytes(b"\x6c\x1b\x01" + packed)
    (directory / "study.bim").write_text(
        "".join(f"{[1, 2, 10][j // 4]} rs{j} 0 {1000 * (j % 4 + 1)} A G\n" for j in range(12))
    )
    (directory / "study.fam").write_text("".join(f"f{i} p{i} 0 0 1 -9\n" for i in range(ROWS)))
    lines = [f"p{i},{2 * counts[7][i] + draw.gauss(0, 1):.3f}\n" for i in range(ROWS)]
    draw.shuffle(lines)
    (directory / "clinic.csv").write_text("id,y\n" + "".join(lines))
    return directory / "study.bed", directory / "clinic.csv"


def user_environment(url, **extra):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PARNI")}
    return {**kept, "PARNI_URL": url, "PARNI_DAEMON": os.environ["PARNI_DAEMON"], **extra}


def parni(daemon, *words, expect=0, stdin=None, **variables):
    result = subprocess.run(
        [BUILD / "parni", *map(str, words)], env=user_environment(daemon.url, **variables),
        input=stdin, capture_output=True, text=True, timeout=PATIENCE,
    )
    assert result.returncode == expect, result.stderr
    return result


def succeed(*words, **arguments):
    """The output of a program that must succeed."""
    result = subprocess.run(
        list(map(str, words)), capture_output=True, text=True, timeout=4 * PATIENCE, **arguments
    )
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-6000:]
    return result.stdout


def running_job(daemon):
    return eventually(lambda: daemon.get("/v1/jobs?state=running").json()["items"], "a job")[0]


def restart_under_a_waiter(daemon, has_noticed):
    """Kills the daemon while its one job runs, brings it back, and cancels the job."""
    job = running_job(daemon)
    address = daemon.url.removeprefix("http://")
    daemon.kill()
    eventually(has_noticed, "the client to miss the daemon")
    daemon.start(listen=address)
    daemon.act(job, "cancel")
    return job["id"]


@contextlib.contextmanager
def losing_first_replies(daemon):
    """A relay to the daemon that passes each POST on, but drops the first reply on each path."""
    lost = set()

    class Relay(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            onward = http.client.HTTPConnection(daemon.url.removeprefix("http://"))
            onward.request(self.command, self.path, body or None, dict(self.headers))
            reply = onward.getresponse()
            content = reply.read()
            onward.close()
            if self.command == "POST" and self.path not in lost:
                lost.add(self.path)
                return
            self.send_response(reply.status)
            self.send_header("Content-Length", len(content))
            self.end_headers()
            self.wfile.write(content)

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{relay.server_port}"
        finally:
            relay.shutdown()
    assert len(lost) == 2
