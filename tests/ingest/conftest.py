import itertools
import json
import os
import subprocess

import pytest

from harness import BUILD

DUMP_TABLE = BUILD / "tests/ingest/dump_table"


class Outcome(dict):
    """What dump_table printed."""

    def column(self, name):
        return {column["name"]: column for column in self.columns()}[name]

    def columns(self):
        assert "table" in self, self
        return self["table"]

    def cells(self):
        """Numbers for numeric columns, and text for ids and the rest."""
        return {column["name"]: column["values" if column["type"] in ("numeric", "genotype") and
                                       column["role"] != "sample_id" else "texts"]
                for column in self.columns()}

    def warned(self):
        assert "warnings" in self, self
        return {warning["code"]: warning["detail"] for warning in self["warnings"]}


@pytest.fixture
def dump_table():
    def run(output, settings, *paths):
        printed = subprocess.run([DUMP_TABLE, output, json.dumps(settings), *paths], check=True,
                                 stdout=subprocess.PIPE)
        return Outcome(json.loads(printed.stdout))
    return run


@pytest.fixture
def read(tmp_path, dump_table):
    """Ingests contents, as text or bytes, with options. A refusal must leave no file behind."""
    counter = itertools.count()

    def run(*contents, settings=None, **options):
        folder = tmp_path / str(next(counter))
        (folder / "stored").mkdir(parents=True)
        paths = [folder / str(index) for index in range(len(contents))]
        for path, content in zip(paths, contents):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        options = {name: str(value) for name, value in options.items()}
        outcome = dump_table(folder / "stored/table", {"options": options, **(settings or {})},
                             *paths)
        assert os.listdir(folder / "stored") == ([] if "status" in outcome else ["table"])
        outcome.path = folder / "stored/table"
        return outcome
    return run
