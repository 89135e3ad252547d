"""Random genotypes and phenotypes, written by plink2 in each of its formats that parni reads, give
plink2's own counts of samples and frequencies of alleles."""
import csv
import functools
import random
import re
import subprocess

import pytest

import table_writers as writers

CHROMOSOMES = ["1", "2", "10", "X", "Y", "MT"]
MALE, FEMALE = 1, 2

# The flags, the files that they write, and whether those keep dosages. plink2 2.00a3.5 itself
# garbles the header of `Av spaces`, and reverses the GP of males on X in a BCF file.
FORMATS = {
    "bed": ("--make-bed", ".bed .bim .fam", False),
    "bed, numbered": ("--make-bed --output-chr 26", ".bed .bim .fam", False),
    "raw": ("--export A", ".raw", True),
    "raw, both alleles": ("--export A include-alt spaces", ".raw", True),
    "raw, dominance": ("--export AD", ".raw", True),
    "traw": ("--export Av", ".traw", True),
    "traw, chr": ("--export Av --output-chr chrM", ".traw", True),
    "vcf": ("--export vcf", ".vcf", False),
    "vcf 4.2, bgz": ("--export vcf-4.2 bgz", ".vcf.gz", False),
    "vcf, numbered": ("--export vcf vcf-dosage=DS --output-chr 26", ".vcf", True),
    **{f"vcf, {field}": (f"--export vcf vcf-dosage={field}", ".vcf", True)
       for field in ["DS", "DS-force", "GP", "HDS"]},
    "bcf": ("--export bcf", ".bcf", False),
    "bcf, DS": ("--export bcf vcf-dosage=DS", ".bcf", True),
    "bcf, GP": ("--export bcf vcf-dosage=GP --not-chr X", ".bcf", True),
    "pgen": ("--make-pgen", ".pgen .pvar .psam", True),
    "pgen, calls": ("--make-pgen vzs erase-dosage", ".pgen .pvar.zst .psam", False),
    "pgen, bim and fam": ("--make-bpgen", ".pgen .bim .fam", True),
    "bgen 1.1": ("--export bgen-1.1", ".bgen .sample", True),
    "bgen 1.2": ("--export bgen-1.2", ".bgen .sample", True),
    "bgen 1.3": ("--export bgen-1.3 ref-first", ".bgen", True),
}


def plink2(folder, flags, out):
    done = subprocess.run(["plink2", "--threads", "1", "--memory", "640", *flags.split(), "--out",
                           out], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def ploidy(chromosome, sex):
    males, females = {"X": (1, 2), "Y": (1, 0), "MT": (1, 1)}.get(chromosome, (2, 2))
    return males if sex == MALE else females


def random_entry(rng, copies, frequency, is_imputed):
    if not copies or rng.random() < 0.1:
        return "/".join("." * max(copies, 1))
    alleles = [int(rng.random() < frequency) for _ in range(copies)]
    call = rng.choice("/|").join(map(str, alleles))
    if not is_imputed or rng.random() < 0.3:
        return call
    return f"{call}:{sum(abs(allele - 0.4 * rng.random() ** 2) for allele in alleles):.3f}"


class Cohort:
    def __init__(self, folder, seed):
        rng = random.Random(seed)
        self.folder = folder
        self.sexes = [MALE, FEMALE] + rng.choices([MALE, FEMALE], k=rng.randrange(20, 70))
        self.people = [(f"F{row // 3}", f"p{row}") for row in range(len(self.sexes))]
        self.chromosomes = {}
        text = writers.vcf_header([person for _, person in self.people], CHROMOSOMES).replace(
            "#CHROM", '##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">\n#CHROM')
        for chromosome in CHROMOSOMES:
            for index in range(rng.randrange(3, 8)):
                name = f"rs{len(self.chromosomes)}"
                self.chromosomes[name] = chromosome
                frequency, is_imputed = rng.random(), rng.random() < 0.7
                text += "\t".join(
                    [chromosome, str(5_000_000 + index), name, *rng.sample("ACGT", 2), ".", ".",
                     ".", "GT:DS"] + [random_entry(rng, ploidy(chromosome, sex), frequency,
                                                   is_imputed) for sex in self.sexes]) + "\n"
        (folder / "source.vcf").write_text(text)
        plink2(folder, "--vcf source.vcf dosage=DS --make-pgen", "study")
        (folder / "study.psam").write_text("#FID IID SEX trait\n" + "".join(
            f"{family} {person} {sex} "
            f"{rng.choice([1, 2, 2, 0, -9, 'NA'] if seed % 2 else [rng.gauss(0, 1), 0, -9])}\n"
            for (family, person), sex in zip(self.people, self.sexes)))
        self.log = plink2(folder, "--pfile study --make-bed", "calls")

    def reported(self, pattern):
        return int(re.search(pattern, self.log)[1])

    @functools.cache
    def frequencies(self, with_dosages):
        plink2(self.folder, ("--pfile study" if with_dosages else "--bfile calls") + " --freq", "f")
        with open(self.folder / "f.afreq") as file:
            return {row["ID"]: row for row in csv.DictReader(file, delimiter="\t")}

    def export(self, flags, endings, name="export"):
        plink2(self.folder, "--pfile study " + flags, name)
        return {name + ending: (self.folder / (name + ending)).read_bytes()
                for ending in endings.split()}

    def check_genotypes(self, outcome, with_dosages, left_out=None):
        names = [name for name, chromosome in self.chromosomes.items() if chromosome != left_out]
        assert outcome.get("rows") == self.reported(r"(\d+) samples"), outcome
        assert [column["name"] for column in outcome.columns()
                if column["type"] == "genotype"] == names
        for name in names:
            column, expected = outcome.column(name), self.frequencies(with_dosages)[name]
            # plink2 weighs a sample by its number of chromosomes.
            seen = [(ploidy(self.chromosomes[name], sex), value)
                    for sex, value in zip(self.sexes, column["values"]) if value is not None]
            alleles = sum(weight for weight, _ in seen)
            assert alleles == int(expected["OBS_CT"]), expected
            frequency = sum(weight * value / 2 for weight, value in seen) / alleles
            of_allele = {expected["ALT"]: float(expected["ALT_FREQS"]),
                         expected["REF"]: 1 - float(expected["ALT_FREQS"])}
            # plink2 holds a dosage to 1/16384, and writes the shortest decimal that gives it.
            assert frequency == pytest.approx(of_allele[column["counted_allele"]], abs=2 ** -14)

    def check_phenotypes(self, cells, name):
        assert list(zip(cells["FID"], cells["IID"])) == self.people
        assert cells["SEX"].count(FEMALE) == self.reported(r"(\d+) females?")
        known = [value for value in cells[name] if value is not None]
        if "binary phenotype" in self.log:
            assert sorted(known) == ([1] * self.reported(r"(\d+) controls?") +
                                     [2] * self.reported(r"(\d+) cases?"))
        else:
            assert len(known) == self.reported(r"(\d+) values?")


@pytest.fixture(scope="module", params=[1, 2, *(
    pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 9))])
def cohort(request, tmp_path_factory):
    return Cohort(tmp_path_factory.mktemp("plink2"), request.param)


@pytest.mark.parametrize("name", FORMATS)
def test_each_format(read, cohort, name):
    flags, endings, with_dosages = FORMATS[name]
    options = {"field": "GP"} if name.endswith("GP") else {}
    outcome = read(*cohort.export(flags, endings).values(), **options)
    cohort.check_genotypes(outcome, with_dosages, "X" if "--not-chr X" in flags else None)
    if name.startswith(("bed", "raw")):
        cohort.check_phenotypes(outcome.cells(), "PHENOTYPE")
    if name == "pgen":
        cohort.check_phenotypes(outcome.cells(), "trait")


def test_a_file_without_the_field_that_is_asked_for_is_refused(read, cohort):
    outcome = read(*cohort.export("--export vcf", ".vcf").values(), field="GP")
    assert "none has GP" in outcome["detail"]


def test_the_table_of_samples(read, cohort):
    outcome = read(*cohort.export("--make-just-psam", ".psam").values())
    cohort.check_phenotypes(outcome.cells(), "trait")


@pytest.mark.parametrize("name", ["bed", "traw", "vcf, DS", "pgen", "bgen 1.2"])
def test_an_archive_with_files_for_each_chromosome(read, cohort, name):
    flags, endings, with_dosages = FORMATS[name]
    files = {}
    for place, chromosome in reversed(list(enumerate(CHROMOSOMES))):
        files |= cohort.export(f"{flags} --chr {chromosome}", endings + " .log", f"part{place}")
    cohort.check_genotypes(read(writers.zipped(files)), with_dosages)
