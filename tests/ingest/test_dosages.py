"""How dosages are stored, what is lost, and what is kept of their quality."""
import numpy as np
import pytest

import table_writers as writers
from genotype_kit import ROUNDING, assert_close, variants_of
from test_against_plink2 import plink2
from test_file_formats import sites


def stored(read, values, **options):
    samples = [f"s{number}" for number in range(len(values))]
    return read(writers.plink_raw(samples, [("v", "1", 5, "A", "G", values)]),
                **options).column("v")


@pytest.mark.parametrize("decimals, dosage_bytes, error", [
    (0, 0, 0), (1, 1, 0), (2, 1, 0), (3, 2, 0), (4, 2, 0), (9, 2, ROUNDING)])
@pytest.mark.parametrize("rows", [5, 1203])
def test_decimals(read, decimals, dosage_bytes, error, rows):
    rng = np.random.default_rng(decimals)
    values = [None, 2, 10.0 ** -decimals, *(2 * rng.random(rows - 3)).round(decimals).tolist()]
    column = stored(read, values)
    assert (column["dosage_bytes"], column["packed"]) == (dosage_bytes, not dosage_bytes)
    assert_close(column["values"], values, error)
    known = column["values"][1:]
    assert (column["missing"], column["summary"]) == (1, pytest.approx({
        "minimum": min(known), "maximum": 2, "mean": np.mean(known),
        "standard_deviation": np.std(known, ddof=1)}, rel=1e-12))
    coarse = stored(read, values, dosage_bytes=1)
    assert coarse["dosage_bytes"] == min(dosage_bytes, 1)
    assert_close(coarse["values"], values, 1 / 254 + error if dosage_bytes == 2 else 0)


def test_a_constant_dosage_has_no_spread(read):
    assert stored(read, [0.1234] * 77)["summary"]["standard_deviation"] == 0


def test_other_numbers_stay_as_they_are(read):
    for values in ([0.123456789, 2.5], [-0.123456789, 1]):
        assert stored(read, values)["values"] == values
    assert read("x,y\n0.123456789,1\n1,2\n").cells()["x"] == [0.123456789, 1]


def test_the_quality_that_a_file_states(read, tmp_path):
    infos = {"AF=0.1;R2=0.91;ER2=0.5": 0.91, "INFO=0.4": 0.4, "DR2=1": 1, "ER2=0.5": None,
             "R2=.": None, ".": None}
    text = sites(*(f"1 {5 + number} v{number} A C . . {info} GT 0/0 0/1 1/1"
                   for number, info in enumerate(infos)),
                 "1 50 m A C,T . . DR2=0.75,0.25 GT 0/0 0/1 1/2").replace("#CHROM", "".join(
                     f'##INFO=<ID={key},Number=A,Type=Float,Description="">\n'
                     for key in ["AF", "R2", "ER2", "INFO", "DR2"]) + "#CHROM")
    (tmp_path / "x.vcf").write_text(text)
    plink2(tmp_path, "--vcf x.vcf --make-pgen --export bcf", "x")
    for endings in [["vcf"], ["bcf"], ["pgen", "pvar", "psam"]]:
        files = [(tmp_path / f"x.{ending}").read_bytes() for ending in endings]
        for multiallelic, last in [("merge", [0.25]), ("split", [0.75, 0.25])]:
            assert [column["imputation_quality"] for column in variants_of(
                read(*files, multiallelic=multiallelic))] == [*infos.values(), *last], endings
