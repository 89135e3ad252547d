"""What the tests of genotype files share."""
import numpy as np

from test_against_plink2 import plink2

# Half a step of 1/30000, and a little for the arithmetic.
ROUNDING = 1 / 60000 + 1e-12


def read_named(read, files, **options):
    return read(*files.values(), settings={"names": list(files)}, **options)


def files_of(stem, endings):
    return {stem.name + ending: stem.with_name(stem.name + ending).read_bytes()
            for ending in endings.split()}


def variants_of(outcome):
    return [column for column in outcome.columns() if column["type"] == "genotype"]


def matrix_of(outcome):
    """Variants by samples, with NaN for what is missing."""
    return np.array([column["values"] for column in variants_of(outcome)], float)


def copies_by_plink2(folder, flags):
    """Of all the ALT alleles together. plink2 writes the shortest decimal within 1/32768."""
    plink2(folder, flags + " --export Av", "counts")
    lines = (folder / "counts.traw").read_text().replace("NA", "nan").splitlines()[1:]
    return 2 - np.array([line.split("\t")[6:] for line in lines], float)


def assert_close(found, expected, tolerance=0):
    np.testing.assert_allclose(np.array(found, float), np.array(expected, float), rtol=0,
                               atol=tolerance)
