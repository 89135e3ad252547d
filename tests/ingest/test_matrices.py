"""Symmetric matrices, as text and in PLINK's binary forms."""
import gzip

import numpy as np
import pytest


def correlations(size, seed=1):
    return np.corrcoef(np.random.default_rng(seed).normal(size=(size, 12))).astype(np.float32)


def as_text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def triangle(matrix):
    return [row[:i + 1] for i, row in enumerate(matrix)]


def stored(outcome, size):
    assert outcome.get("format") == "matrix", outcome
    return np.array([column["values"] for column in outcome.columns()[:size]], dtype=float)


def symmetric(matrix):
    return np.tril(matrix) + np.tril(matrix, -1).T


@pytest.fixture
def read_files(tmp_path, dump_table):
    def run(files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes)
                                          else content.encode())
        return dump_table(tmp_path / "stored", {"names": list(files)},
                          *(tmp_path / name for name in files))
    return run


WRITERS = {
    "spaces": as_text,
    "commas": lambda matrix: as_text(matrix, ","),
    "commas at the ends": lambda matrix: as_text(matrix, ",").replace("\n", ",\n"),
    "triangle": lambda matrix: as_text(triangle(matrix), "\t"),
    "zeros above": lambda matrix: as_text(np.tril(matrix), "\t"),
    "bin4": lambda matrix: matrix.tobytes(),
    "bin": lambda matrix: matrix.astype(float).tobytes(),
    "bin4 triangle": lambda matrix: np.concatenate(triangle(matrix)).tobytes(),
    "bin triangle, gzip": lambda matrix: gzip.compress(
        np.concatenate(triangle(matrix)).astype(float).tobytes()),
}


# A square of 35 has as many numbers as a triangle of 49, and a triangle of 20 twice those of 14.
@pytest.mark.parametrize("size", [2, 14, 20, 35, 49])
@pytest.mark.parametrize("form", WRITERS)
def test_every_form_gives_the_matrix(read, form, size):
    matrix = correlations(size)
    np.fill_diagonal(matrix, 1)
    assert (stored(read(WRITERS[form](matrix)), size) == symmetric(matrix)).all()


@pytest.mark.parametrize("corner, separator", [([], " "), ([""], ","), (["id"], "\t")])
def test_names_in_the_file_are_kept(read, corner, separator):
    matrix, names = correlations(5), ["rs1", "rs2", "rs3", "rs4", "rs2"]
    outcome = read(as_text([corner + names] + [[name, *row] for name, row in zip(names, matrix)],
                           separator))
    assert (stored(outcome, 5) == symmetric(matrix)).all()
    assert outcome.cells()["id"] == names


def test_a_second_file_names_the_rows(read_files):
    outcome = read_files({"a.bim": "1 rs1 0 10 A G\n1 rs2 0 20 C T\n", "a.ld": "1 0.5\n0.5 1\n"})
    assert [outcome.column("rs2")[key] for key in ("position", "counted_allele")] == [20, "C"]


def test_samples_keep_both_ids(read_files):
    outcome = read_files({"a.grm.bin": np.float32([0.9, 0.25, 1.1]).tobytes(),
                          "a.grm.id": "#FID\tIID\nf\t01\ng\t01\n"})
    assert stored(outcome, 2)[0, 1] == 0.25
    assert [outcome.cells()[name] for name in ("FID", "IID")] == [["f", "g"], ["01", "01"]]


def test_missing_correlations_stay_missing(read):
    outcome = read("1 nan 0.5\nnan nan -nan\n0.5 nan 1\n")
    assert outcome.cells()["column_1"] == [1, None, 0.5]


def test_a_table_of_numbers_is_still_a_table(read):
    assert read(as_text(correlations(4)), header="false")["format"] == "text"


@pytest.mark.parametrize("content, words", [
    (as_text(correlations(6)[:5]), "6 columns, but 5 rows"),
    (as_text(correlations(6)[:, :5]), "5 columns, and more rows"),
    (as_text(correlations(6))[:-30], "Row 6 of the matrix has"),
    (as_text(correlations(6) * [1, 1, 1, 1, -1, 1]), "row 5 differs from column 5"),
    (as_text(np.triu(correlations(6))), "not symmetric"),
    ("1 0.5\n0.5 x\n", 'Line 2 of the matrix has "x"'),
    ("1 1e60\n1e60 1\n", "too large"),
    ("a b\nb 1 0.5\na 0.5 1\n", "same order"),
    (correlations(6).tobytes()[:-4], "no square or triangle"),
])
def test_faults_are_named(read, content, words):
    outcome = read(content, format="matrix")
    assert outcome["code"] == "bad_matrix" and words in outcome["detail"], outcome


def test_the_names_must_be_as_many_as_the_rows(read_files):
    outcome = read_files({"a.vcor1": "1 0.5\n0.5 1\n", "a.vcor1.vars": "a\nb\nc\n"})
    assert "2 rows, but there are 3 names" in outcome["detail"]
