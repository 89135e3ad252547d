"""Reading a region gives what reading the whole file has there, with or without an index."""
import random
import subprocess

import pytest

import bgen_writer as bgen
import table_writers as writers
from genotype_kit import files_of, read_named, variants_of
from harness import shared_file
from test_against_plink2 import plink2

# The flags of plink2, those of tabix, and the files.
FORMATS = {
    "bed": ("--make-bed", None, ".bed .bim .fam"),
    "pgen": ("--make-pgen", None, ".pgen .pvar .psam"),
    "bgen": ("--export bgen-1.2 bits=8", None, ".bgen .sample"),
    "traw": ("--export Av", None, ".traw"),
    "vcf": ("--export vcf", None, ".vcf"),
    "bcf": ("--export bcf", None, ".bcf"),
    "vcf, tbi": ("--export vcf-4.2 bgz", "-p vcf x.vcf.gz", ".vcf.gz .vcf.gz.tbi"),
    "vcf, csi": ("--export vcf-4.2 bgz", "-C -m 9 -p vcf x.vcf.gz", ".vcf.gz .vcf.gz.csi"),
    "bcf, csi": ("--export bcf", "x.bcf", ".bcf .bcf.csi"),
}
SAMPLES = [f"s{number}" for number in range(500)]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """Long deletions reach into regions that they do not start in, and positions repeat."""
    rng = random.Random(1)
    variants = [(f"v{chromosome}_{number}", chromosome, position, "C",
                 "A" * rng.choice([1] * 60 + [20000]),
                 rng.choices([0, 2] if chromosome == "X" else [0, 1, 2], k=len(SAMPLES)))
                for chromosome, count in [("1", 20), ("2", 1200), ("X", 20)]
                for number, position in enumerate(sorted(rng.choices(
                    range(16384, 9_000_000, 4096), k=count)))]
    folder = tmp_path_factory.mktemp("regions")
    for ending, content in zip(["bed", "bim", "fam"], writers.plink(SAMPLES, variants)):
        (folder / f"source.{ending}").write_bytes(content)
    return folder, variants


def export(folder, name):
    flags, indexing, endings = FORMATS[name]
    plink2(folder, "--bfile source " + flags, "x")
    if indexing:
        subprocess.run(["tabix", "-f", *indexing.split()], cwd=folder, check=True)
    return files_of(folder / "x", endings)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format(read, source, name):
    folder, variants = source
    files = export(folder, name)
    rng = random.Random(name)
    regions = [("chr01", "1", 0, 1e9), ("23:5,000,000-", "X", 5e6, 1e9), ("2:-1e5", "2", 0, 1e5)]
    for first in rng.sample(range(20, 1210), 4):
        start, end = variants[first][2] + rng.randrange(2), variants[first + 9][2]
        regions.append((f"2:{start}-{end}", "2", start, end))
    for text, chromosome, start, end in regions:
        outcome = read_named(read, files, region=text)
        assert {column["name"]: [copies if column["counted_allele"] == "C" else 2 - copies
                                 for copies in column["values"]]
                for column in variants_of(outcome)} == {
            one[0]: one[5] for one in variants if one[1] == chromosome and start <= one[2] <= end}
        assert "index_unused" not in outcome.warned()
    for text in ["7", "2:1-5"]:
        outcome = read_named(read, files, region=text)
        assert outcome["code"] == "empty_region" and "include 1 2 X" in outcome["detail"]


@pytest.mark.parametrize("name, share", [("bed", 0.3), ("pgen", 0.3), ("vcf, tbi", 0.6),
                                         ("vcf, csi", 0.6), ("bcf, csi", 0.6)])
def test_the_rest_of_the_genotypes_is_not_read(read, source, name, share):
    folder, variants = source
    files = export(folder, name)
    text = sum(len(content) for file, content in files.items() if file[-3:] in "bim pvar fam psam")
    per_call = {"bed": 0.25, "pge": 0.25, "vcf": 4, "bcf": 2}[name[:3]]
    settings = {"names": list(files), "cells": False,
                "limits": {"bytes": int(text + share * per_call * len(variants) * len(SAMPLES))}}
    assert read(*files.values(), settings=settings)["code"] == "too_large"
    assert read(*files.values(), settings=settings, region="2:8900000-")["rows"] == len(SAMPLES)


def test_an_index_of_another_file_is_not_used(read, source):
    folder, _ = source
    files = export(folder, "vcf, tbi")
    expected = read_named(read, files, region="X").cells()
    for changed in [{"x.vcf.gz": writers.bgzf(export(folder, "vcf")["x.vcf"])},
                    {"x.vcf.gz.tbi": files["x.vcf.gz.tbi"][:100]}]:
        outcome = read_named(read, files | changed, region="X")
        assert outcome.cells() == expected and "x.vcf.gz.tbi" in outcome.warned()["index_unused"]


@pytest.mark.parametrize("indexed, sent, region", [
    (range(12), range(3, 12), "1:1600000-"), (range(3, 12), range(12), "1:1000000-1100000"),
    (range(12), range(24), "2")], ids=["fewer records", "more records", "another chromosome"])
def test_a_stale_index_that_points_at_a_record_is_not_used(read, tmp_path, indexed, sent, region):
    """The lines have one length, and lie in one block."""
    def vcf(numbers):
        return writers.bgzf((
            "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n" + "".join(
                f"{1 + n // 12} {1000000 + 100000 * n} v{n:02} A C . . . GT 0/1 1/1\n"
                for n in numbers)).replace(" ", "\t").encode())
    (tmp_path / "x.vcf.gz").write_bytes(vcf(indexed))
    subprocess.run(["tabix", "-p", "vcf", "x.vcf.gz"], cwd=tmp_path, check=True)
    files = files_of(tmp_path / "x", ".vcf.gz .vcf.gz.tbi")
    assert read_named(read, files, region="1")["warnings"] == []
    outcome = read_named(read, files | {"x.vcf.gz": vcf(sent)}, region=region)
    assert outcome.cells() == read(vcf(sent), region=region).cells()
    assert "index_unused" in outcome.warned()


@pytest.mark.parametrize("stem, region, count", [("bgen/example.8bits", "1:2000-10001", 19),
                                                 ("regenie/example", "chr1:991-", 10)])
def test_the_indexes_that_bgenix_made(read, stem, region, count):
    path = shared_file(f"data/{stem}.bgen")
    files = files_of(path.with_suffix(""), ".bgen .bgen.bgi")
    outcome = read_named(read, files, region=region)
    assert outcome.columns() == read(files[path.name], region=region).columns()
    assert len(variants_of(outcome)) == count and outcome["warnings"] == []


def test_a_bgen_index_leads_past_the_other_variants(read):
    rng = random.Random(1)
    variants = [bgen.random_variant(rng, number, 2) for number in range(6)]
    content, offsets = bgen.write(variants, 2, ["a", "b"])
    index = bgen.index(content, variants, offsets)

    def names(genotypes, bgi):
        outcome = read_named(read, {"x.bgen": genotypes, "x.bgen.bgi": bgi}, region="1:300-400")
        return list(outcome.cells())[1:], "index_unused" in outcome.warned()
    blanked = content[:offsets[0]] + b"\xff" * (offsets[2] - offsets[0]) + content[offsets[2]:]
    assert names(blanked, index) == (["rs2", "rs3"], False)
    assert names(bgen.write(variants[1:], 2, ["a", "b"])[0], index) == (["rs2", "rs3"], True)
    assert names(content, index[:700]) == names(content, b"") == (["rs2", "rs3"], True)
    assert names(blanked, bgen.index(content, variants, offsets, True)) == (["rs2", "rs3"], False)
    shorter, places = bgen.write(variants[:3], 2, ["a", "b"])
    assert names(content, bgen.index(shorter, variants[:3], places, True)) == (["rs2", "rs3"], True)
    shifted = {"x.bgen": content, "x.bgen.bgi": bgen.index(content, variants[1:], offsets)}
    assert read_named(read, shifted, region="1:300-400")["code"] == "bad_index"


@pytest.mark.parametrize("region", ["1:5", ":1-5", "1:9-5", "1:a-b", "1:1.5-3"])
def test_what_is_no_region(read, region):
    assert "such as 6:25000000-34000000" in read("a,b\n1,2\n", region=region)["detail"]


def test_a_table_has_no_regions(read):
    assert "can be read by region" in read("a,b\n1,2\n", region="1")["detail"]
    assert read("a,b\n1,2\n", region="all")["rows"] == 1
