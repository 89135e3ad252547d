"""PGEN files that plink2 wrote give back the calls and dosages that it was given."""
import itertools
import struct

import numpy as np
import pytest

import table_writers as writers
from genotype_kit import (assert_close, copies_by_plink2, files_of, matrix_of, read_named,
                          variants_of)
from harness import shared_file
from test_against_plink2 import plink2

HEADER = ('##FORMAT=<ID=DS,Number=A,Type=Float,Description="">\n'
          '##FORMAT=<ID=HDS,Number=2,Type=Float,Description="">\n'
          '##INFO=<ID=R2,Number=1,Type=Float,Description="">\n#CHROM')


@pytest.mark.slow
def test_the_1000_genomes_example(read, tmp_path):
    stem = shared_file("data/pgen/chr21_phase3_start.pgen").with_suffix("")
    outcome = read_named(read, files_of(stem, ".pgen .pvar.zst .psam"))
    assert_close(matrix_of(outcome), copies_by_plink2(tmp_path, f"--pfile {stem} vzs"))
    assert matrix_of(outcome).shape == (485, 2504) and outcome["format"] == "pgen"
    assert sum("," in column["counted_allele"] for column in variants_of(outcome)) == 3
    assert [outcome.cells()[name][0] for name in ("IID", "PAT", "SEX", "Population")] == [
        "HG00096", None, 1, "GBR"]


def random_calls(rng, samples, earlier):
    """Two alleles for each sample, -1 if missing, in the patterns that PGEN compresses."""
    def some(share):
        return rng.random(samples) < share
    kind = rng.integers(7) if earlier is not None else 0
    frequency = rng.choice([0.002, 0.01, 0.1, 0.5, 0.9, 0.995])
    calls = (rng.random((samples, 2)) < frequency).astype(int)
    if kind in (1, 2):
        copied = np.where(earlier < 0, -1, (earlier > 0) ^ (kind == 2))
        calls = np.where(some(0.02)[:, None], calls, copied)
    calls[some(rng.choice([0, 0, 0.01, 0.4, 0.99]) * (kind > 2))] = -1
    return calls


class Study:
    """plink2 cannot have both dosages and several ALT alleles in a file."""

    def __init__(self, folder, seed, samples, count, with_dosages):
        rng = np.random.default_rng(seed)
        text = writers.vcf_header([f"s{i}" for i in range(samples)], ["1"]).replace(
            "#CHROM", HEADER)
        self.merged, self.split = [], []
        calls = None
        for number in range(count):
            calls = random_calls(rng, samples, calls)
            alternatives = 1 if with_dosages else rng.choice([1] * 8 + [2, 2, 3, 4, 5, 6, 17, 18])
            rare = (calls > 0) & (rng.random(calls.shape) < rng.choice([0.02, 0.7]))
            calls = np.where(rare, rng.integers(1, alternatives + 1, calls.shape), calls)
            marks = np.where(rng.random(samples) < rng.choice([0, 0.5, 1]), "|", "/")
            entries = [f"{a}{mark}{b}".replace("-1", ".")
                       for (a, b), mark in zip(calls.tolist(), marks)]
            lacking = np.where(calls[:, 0] < 0, np.nan, 0)
            copies = (calls > 0).sum(1) + lacking
            share = rng.choice([0, 0, 0.01, 0.5, 1]) * with_dosages
            halves = np.abs((calls > 0) - rng.integers(1, 30, calls.shape) / 128)
            with_halves = rng.random() < 0.3
            for sample in np.flatnonzero(rng.random(samples) < share):
                copies[sample] = halves[sample].sum()
                entries[sample] += f":{copies[sample]}" + with_halves * ":{},{}".format(
                    *halves[sample])
            self.merged.append(copies)
            self.split += [copies] if alternatives == 1 else [
                (calls == allele).sum(1) + lacking for allele in range(1, alternatives + 1)]
            text += "\t".join([
                "1", str(10 * number + 10), f"v{number}", "A",
                ",".join("C" * length for length in range(1, alternatives + 1)), ".", ".",
                f"R2={number / 1000}", "GT:DS:HDS", *entries]) + "\n"
        (folder / "source.vcf").write_text(text)
        plink2(folder, "--make-pgen --vcf source.vcf" + " dosage=HDS" * with_dosages, "x")
        self.files = files_of(folder / "x", ".pgen .pvar .psam")

    def types(self):
        content = self.files["x.pgen"]
        assert content[2] == 0x10 and content[11] & 4
        return set(content[20:20 + len(self.merged)])


@pytest.fixture(scope="module", params=[False, True], ids=["alleles", "dosages"])
def study(request, tmp_path_factory):
    return Study(tmp_path_factory.mktemp("pgen"), 0, 601, 200, request.param)


def test_every_kind_of_record(read, study):
    assert {one & 7 for one in study.types()} == {0, 1, 2, 3, 4, 6, 7}
    assert ({one & 0x18 for one in study.types()} == {0, 8, 0x10, 0x18} or
            {one & 0xe0 for one in study.types()} >= {0, 0x20, 0x40, 0x60, 0xe0})
    outcome = read_named(read, study.files)
    assert_close(matrix_of(outcome), study.merged)
    assert [column["imputation_quality"] for column in variants_of(outcome)] == [
        number / 1000 for number in range(200)]
    assert_close(matrix_of(read_named(read, study.files, multiallelic="split")), study.split)


# A list's sample numbers widen at 256 and at 65,536 samples.
@pytest.mark.parametrize("samples, count", [(1, 30), (30, 60), (255, 60), (256, 60), (257, 60),
                                            pytest.param(65536, 12, marks=pytest.mark.slow)])
def test_any_number_of_samples(read, tmp_path, samples, count):
    made = Study(tmp_path, samples, samples, count, samples % 2)
    assert_close(matrix_of(read_named(read, made.files, multiallelic="split")), made.split)


def test_a_region_may_start_among_differences_from_an_earlier_record(read, study):
    types = study.files["x.pgen"][20:220]
    starts = [number for number, one in enumerate(types) if one & 6 == 2][:8]
    for first in starts:
        outcome = read_named(read, study.files, region=f"1:{10 * first + 10}-{10 * first + 40}")
        assert_close(matrix_of(outcome), study.merged[first:first + 4])
    assert len(starts) == 8


def test_a_region_beyond_the_first_block_of_the_header(read, tmp_path):
    plink2(tmp_path, "--seed 1 --dummy 9 66000 0.1 --make-pgen", "x")
    outcome = read_named(read, files_of(tmp_path / "x", ".pgen .pvar .psam"),
                         region="1:65530-65545")
    assert_close(matrix_of(outcome), copies_by_plink2(
        tmp_path, "--pfile x --chr 1 --from-bp 65530 --to-bp 65545"))


def test_an_index_in_a_file_of_its_own(read, study):
    content = study.files["x.pgen"]
    [start] = struct.unpack_from("<Q", content, 12)
    files = study.files | {"x.pgen": b"\x6c\x1b\x20" + content[start:]}
    assert ".pgen.pgi" in read_named(read, files)["detail"]
    files["x.pgen.pgi"] = b"\x6c\x1b\x30" + content[3:12] + struct.pack("<Q", 3) + content[20:start]
    assert_close(matrix_of(read_named(read, files)), study.merged)


def fixed_width(mode, *records):
    return {"x.pgen": b"\x6c\x1b" + struct.pack("<BIIB", mode, len(records), 3, 0x40) +
            b"".join(records),
            "x.pvar": "#CHROM POS ID REF ALT FILTER\n1 5 v A C PASS\n1 6 . A T LowQual\n",
            "x.psam": "#IID\na\nb\nc\n"}


DOSAGES = b"\x34" + struct.pack("<3H", 1, 16000, 65535)
CALLS = fixed_width(2, b"\x34", b"\x02")


@pytest.mark.parametrize("files, first", [
    (CALLS, [0, 1, None]),
    (fixed_width(3, DOSAGES, b"\x02" + struct.pack("<3H", 32768, 0, 0)),
     [2 ** -14, 16000 / 16384, None]),
    (fixed_width(4, DOSAGES + bytes(6), b"\x02" + struct.pack("<6H", 32768, *[0] * 5)),
     [2 ** -14, 16000 / 16384, None])], ids=["calls", "dosages", "phased"])
def test_records_of_one_size(read, tmp_path, files, first):
    outcome = read(*files.values())
    assert outcome.cells() == {"IID": ["a", "b", "c"], "v": first, "1:6:A:T": [2, 0, 0]}
    assert outcome.column("1:6:A:T")["packed"] and "filtered_sites" in outcome.warned()
    assert list(read(*files.values(), filter="pass").cells()) == ["IID", "v"]


@pytest.mark.parametrize("changes, words", [
    ({"x.pgen": CALLS["x.pgen"][:-1]}, "cut short"),
    ({"x.pgen": b"\x6c\x1b\x50" + bytes(20)}, "unknown storage mode"),
    ({"x.pgen": fixed_width(3, DOSAGES, b"\0" + b"\x90" * 6)["x.pgen"]}, "line 3 of the .pvar"),
    ({"x.psam": "#IID\na\nb\n"}, "has 3 samples, but the .psam file lists fewer"),
    ({"x.psam": "#FID SEX\na 1\n"}, "IID must follow"),
    ({"x.pvar": CALLS["x.pvar"] + "1 7 w A C .\n"}, "2 variants, but the .pvar file lists more"),
    ({"x.pvar": "#CHROM POS ID REF ALT\n1 5 v A C\n"}, "lists fewer"),
    ({"x.pvar": "#CHROM POS ID REF\n"}, "has no ALT"),
    ({"x.pvar": "#CHROM POS ID REF ALT\n1 x v A C\n"}, '"x" where the position belongs'),
    ({"x.pvar": "#CHROM POS ID REF ALT\n1 5 v\n"}, "Line 2 of the .pvar file has 3 fields"),
    ({"x.pvar": None}, "no .pvar file"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals_name_the_cause(read, changes, words):
    outcome = read_named(read, {name: one for name, one in (CALLS | changes).items() if one})
    assert words in outcome.get("detail", ""), outcome


def test_the_files_may_come_in_any_order(read):
    for files in itertools.permutations(CALLS.values()):
        assert read(*files).cells()["v"] == [0, 1, None]


def test_what_is_missing_in_a_psam_file(read):
    psam = "# note\n#IID SEX ill site\na 0 2 NONE\nb NA 0 x\nc 1 -9 y\n"
    cells = read_named(read, CALLS | {"x.psam": psam}).cells()
    assert [cells[name] for name in ("SEX", "ill", "site")] == [
        [None, None, 1], [2, None, None], [None, "x", "y"]]
