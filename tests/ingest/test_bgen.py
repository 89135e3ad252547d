"""BGEN files give the dosages of the specification's examples, of exact arithmetic on random
probabilities, and of plink2."""
import gzip
import random

import numpy as np
import pytest

import bgen_writer as bgen
import table_writers as writers
from genotype_kit import (ROUNDING, assert_close, copies_by_plink2, files_of, matrix_of, read_named,
                          variants_of)
from harness import shared_file


def example(name):
    return shared_file("data/bgen/" + name).read_bytes()


# Each stored probability is within one unit of the text's, which has six digits.
@pytest.mark.parametrize("name, unit, dosage_bytes", [
    ("8bits", 255, 2), ("3bits", 7, 1), ("16bits.zstd", 65535, 2), ("v11", 32768, 2)])
def test_the_reference_examples(read, name, unit, dosage_bytes):
    outcome = read(example(f"example.{name}.bgen"), example("example.sample"))
    lines = [line.split() for line in gzip.decompress(example("example.gen.gz")).decode()
             .splitlines()]
    assert [[column[key] for key in ("chromosome", "name", "position", "other_allele",
                                     "counted_allele")] for column in variants_of(outcome)] == [
        [line[0], line[2], int(line[3]), line[4], line[5]] for line in lines]
    given = np.array([line[6:] for line in lines], float).reshape(199, 500, 3)
    with np.errstate(invalid="ignore"):
        assert_close(matrix_of(outcome), given @ [0, 1, 2] / given.sum(2),
                     1 / unit + ROUNDING + 2e-6)
    assert outcome.cells()["IID"][::499] == ["sample_001", "sample_500"]
    assert max(column["dosage_bytes"] for column in outcome.columns()) == dosage_bytes
    assert (outcome["format"], outcome["warnings"]) == ("bgen", [])


@pytest.mark.parametrize("multiallelic", ["merge", "split", "drop"])
def test_the_example_with_mixed_ploidy_and_many_alleles(read, multiallelic):
    ours = read_named(read, {name: example(name) for name in ["complex.bgen", "complex.sample"]},
                      multiallelic=multiallelic)
    theirs = read(example("complex.vcf"), multiallelic=multiallelic, field="GT")
    keys = ["position", "counted_allele", "other_allele", "values"]
    assert [[column[key] for key in keys] for column in variants_of(ours)] == [
        [column[key] for key in keys] for column in variants_of(theirs)]
    assert "haploid_calls" in ours.warned()


def test_the_phased_example(read):
    haplotypes = np.array([line.split()[6:] for line in example("haplotypes.haps").splitlines()],
                          int)
    outcome = read(example("haplotypes.bgen"))
    assert_close(matrix_of(outcome), haplotypes[:, ::2] + haplotypes[:, 1::2])
    assert outcome.cells()["sample"] == [f"sample_{number}" for number in range(4)]


@pytest.mark.slow
def test_regenie_s_three_files_hold_the_same_calls(read):
    stem = shared_file("data/regenie/example.bed").with_suffix("")
    bed, pgen, last, first = (read_named(read, files_of(stem, endings), **options)
                              for endings, options in [
        (".bed .bim .fam", {}), (".pgen .pvar .psam", {}), (".bgen", {"reference": "last"}),
        (".bgen .bgen.bgi", {})])
    keys = ["name", "position", "counted_allele", "other_allele", "values", "packed"]
    expected = [[column[key] for key in keys] for column in variants_of(bed)]
    for outcome in (pgen, last):
        assert [[column[key] for key in keys] for column in variants_of(outcome)] == expected
    assert_close(matrix_of(first), 2 - matrix_of(bed))
    assert len(expected) == 1000 and all(column["packed"] for column in variants_of(first))


@pytest.mark.parametrize("seed", range(12))
def test_random_probabilities(read, seed):
    rng = random.Random(seed)
    layout, samples = 1 if seed % 6 == 5 else 2, [1, 7, 128, 131][seed % 4]
    variants = [bgen.random_variant(rng, number, samples, layout) for number in range(10)]
    content, _ = bgen.write(variants, samples, None, layout, seed % (layout + 1),
                            *([b"free"] if seed % 2 else [b"", bytes(4)]))
    reference, multiallelic = rng.choice(["first", "last"]), rng.choice(["merge", "split"])
    outcome = read(content, reference=reference, multiallelic=multiallelic)
    assert "no_sample_ids" in outcome.warned()
    columns = iter(outcome.columns())
    for variant in variants:
        others = list(range(len(variant.alleles)))
        other = variant.alleles[others.pop(0 if reference == "first" else -1)]
        for counted in [[one] for one in others] if multiallelic == "split" else [others]:
            column, expected = next(columns), variant.dosages(counted)
            assert (column["counted_allele"], column["other_allele"]) == (
                ",".join(variant.alleles[one] for one in counted), other)
            is_exact = layout == 2 and variant.bits <= 15 and max(
                ploidy for ploidy, _ in variant.samples) <= 2
            assert_close(column["values"], expected, 0 if is_exact else ROUNDING)
            assert_close(column["imputation_quality"], variant.information(counted), 1e-9)
            assert column["packed"] == (set(column["values"]) <= {0, 1, 2, None})
    assert next(columns, None) is None


@pytest.mark.parametrize("seed", range(4))
def test_plink2_reads_the_same_dosages(read, tmp_path, seed):
    rng = random.Random(seed)
    variants = [bgen.random_variant(rng, number, 70, bits=rng.randint(1, 24))
                for number in range(30)]
    variants = [one for one in variants
                if len(one.alleles) == 2 and max(ploidy for ploidy, _ in one.samples) <= 2]
    content, _ = bgen.write(variants, 70, [f"s{number}" for number in range(70)])
    (tmp_path / "x.bgen").write_bytes(content)
    reference = ["first", "last"][seed % 2]
    assert_close(matrix_of(read(content, reference=reference)),
                 copies_by_plink2(tmp_path, f"--bgen x.bgen ref-{reference}"), 2 ** -14 + ROUNDING)


def one_variant(*samples, name="v", **settings):
    return [bgen.Variant(name, "1", 5, ["A", "G"], [(2, [group]) for group in samples], **settings)]


TWO = one_variant([255, 0, 0], [5, 200, 50])
FILE, [START] = bgen.write(TWO, 2, ["a", "b"])
PLAIN, _ = bgen.write(TWO, 2, ["a", "b"], compression=0)
SAMPLE = "ID_1 ID_2 missing sex ill\n0 0 0 D B\nf a 0 0 0\nf b 0 2 NA\n"


def test_the_sample_file(read):
    outcome = read(SAMPLE, FILE)
    assert outcome.cells() == {"FID": ["f", "f"], "IID": ["a", "b"], "missing": [0, 0],
                               "sex": [None, 2], "ill": [0, None], "v": [0, 300 / 255]}
    assert outcome.column("ill")["role"] == "annotation" and outcome["warnings"] == []
    swapped = read_named(read, {"x.bgen": FILE, "y.sample": "ID missing\n0 0\nb 0\na 0\n"})
    assert swapped.cells()["IID"] == ["b", "a"]
    assert 'sample 1 is "a" and "b"' in swapped.warned()["sample_ids_differ"]


def test_files_with_their_samples_in_another_order(read):
    second, _ = bgen.write(one_variant([0, 255, 0], [0, 1, 254], name="w"), 2, ["b", "a"])
    assert read_named(read, {"2.bgen": second, "1.bgen.gz": gzip.compress(FILE)}).cells() == {
        "sample": ["a", "b"], "v": [0, 300 / 255], "w": [509 / 255, 1]}


def test_a_file_that_starts_as_gzip_does(read):
    ids = ["a" * (0x8b1f - 20 - 8 - 5), "b"]
    content, _ = bgen.write(TWO, 2, ids)
    assert content[:2] == b"\x1f\x8b" and read(content).cells()["sample"] == ids


@pytest.mark.parametrize("files, words", [
    ([FILE[:-1]], "cut short"), ([FILE[:START + 3]], "cut short"),
    ([FILE + FILE[START:]], "counts fewer variants"),
    ([FILE[:-1] + bytes([FILE[-1] ^ 1])], '"v" at 1:5 has probabilities that cannot be'),
    ([PLAIN[:-2] + b"\xff\1"], "more than 1"),
    ([bgen.write(one_variant([3, 1, 0], bits=2), 1)[0]], "more than 1"),
    ([PLAIN[:-5] + b"\x09" + PLAIN[-4:]], "another size"),
    ([FILE[:20] + b"\1" + FILE[21:]], "layout other than 1 and 2"),
    ([FILE, SAMPLE + "f c 0 1 1\n"], "has 2 samples, but the .sample file lists 3"),
    ([FILE, SAMPLE.replace("0 0 0 D B\n", "")], "second line"),
    ([FILE, SAMPLE + "f c\n"], "Line 5"), ([FILE, "id,y\na,1\n"], "not a .bgen or .sample"),
    ([FILE, bgen.write(TWO, 2)[0]], "cannot be matched"),
    ([FILE, bgen.write(TWO, 2, ["a", "c"])[0]], 'also has "c"'),
    ([writers.zstd(FILE[:-9])], "cut short"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals_name_the_cause(read, files, words):
    outcome = read(*files)
    assert words in outcome.get("detail", ""), outcome


def test_probabilities_count_towards_the_limit_once_decompressed(read):
    content, _ = bgen.write(one_variant(*[[255, 0, 0]] * 5000), 5000)
    assert len(content) < 1000
    assert read(content, settings={"limits": {"bytes": 14000}})["code"] == "too_large"
    assert read(content, settings={"limits": {"bytes": 16000}})["rows"] == 5000
