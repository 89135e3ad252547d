"""Uploads tables made in memory, runs jobs on them and reads their results, as a user would."""
import csv
import io

import numpy as np
import requests

SHORT_RUN = {"chains": 2, "burn_in": 100, "iterations": 200, "seed": 1}


def to_csv(columns):
    """CSV text of a dict from names to sequences. None and NaN are missing."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow("NA" if cell is None or cell != cell else cell for cell in row)
    return text.getvalue()


def noise(random, rows, count, prefix="x"):
    return {f"{prefix}{j + 1}": random.normal(size=rows).round(4) for j in range(count)}


def draw_classes(random, linear_predictor):
    return (random.random(len(linear_predictor)) < 1 / (1 + np.exp(-linear_predictor))).astype(int)


def draw_survival(random, linear_predictor, shape=1.0):
    """Weibull times with S(t) = exp(-(t exp(eta))^shape), censored at random."""
    rows = len(linear_predictor)
    time = random.exponential(size=rows) ** (1 / shape) * np.exp(-linear_predictor)
    censoring = random.exponential(3 * np.median(time), size=rows)
    return {"time": np.minimum(time, censoring), "event": (time <= censoring).astype(int)}


def logistic(dataset, **members):
    return {"dataset": dataset, "family": "logistic", "response": {"column": "y"}, **members}


def survival(dataset, family="cox", **members):
    response = {"time": "time", "event": "event"}
    return {"dataset": dataset, "family": family, "response": response, **members}


def warning_text(reply, code):
    """The details of the reply's warnings with this code, or "" if it has none."""
    return " ".join(item["detail"] for item in reply["warnings"] if item["code"] == code)


class Study:
    def __init__(self, url):
        self.url = url + "/v1"

    def call(self, method, path, status, **arguments):
        reply = requests.request(method, self.url + path, timeout=700, **arguments)
        assert reply.status_code in np.atleast_1d(status), reply.text[:2000]
        return reply

    def upload(self, table, **options):
        """A dict of columns, text, a path, or a list of paths."""
        if isinstance(table, list):
            body = {"files": [("file", (path.name, path.read_bytes())) for path in table]}
        elif isinstance(table, (dict, str)):
            body = {"data": (to_csv(table) if isinstance(table, dict) else table).encode()}
        else:
            body = {"data": table.read_bytes()}
        return self.call("POST", "/datasets", 201, params=options, **body).json()["id"]

    def plan(self, spec):
        return self.call("POST", "/jobs?dry_run=true", 200, json=spec).json()

    def refuse(self, spec, code):
        problem = self.call("POST", "/jobs", 422, json=spec).json()
        assert problem["code"] == code, problem
        return problem["detail"]

    def run(self, spec):
        posted = self.call("POST", "/jobs", 202, json=spec).json()
        job = posted
        while job["state"] in ("queued", "running"):
            job = self.call("GET", f"/jobs/{posted['id']}?wait=60", 200).json()
        assert job["state"] == "succeeded", job["error"]
        return job

    def get(self, job, route, **options):
        options.setdefault("limit", "all")
        return self.call("GET", f"/jobs/{job['id']}/{route}", 200, params=options).json()

    def get_csv(self, job, route, **options):
        reply = self.call("GET", f"/jobs/{job['id']}/{route}?format=csv", 200, params=options)
        return list(csv.DictReader(io.StringIO(reply.text)))

    def pips(self, job):
        return {item["variable"]: item["pip"] for item in self.get(job, "pips")["items"]}

    def predict(self, job, dataset, status=200, **members):
        return self.call("POST", f"/jobs/{job['id']}/predict?limit=all", status,
                         json={"dataset": dataset, **members}).json()
