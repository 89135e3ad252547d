"""Small simulated studies, each with signals that no run can miss."""

import csv
import math
import random

import numpy as np

SCRIPT = "<script>window.injected = 1</script>"
IMAGE = "<img src=x onerror=\"window.injected = 'yes'\">"


def write_table(path, rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def case_control(directory):
    """SCRIPT raises the odds, and so does one of the two twins, which are nearly equal."""
    rng = random.Random(1)
    noise = [f"gene_{number}" for number in range(25)]
    rows = [["sample", "status", "age", *noise[:9], SCRIPT, "twin_a", "twin_b", *noise[9:]]]
    for number in range(300):
        values = [rng.gauss(0, 1) for _ in range(28)]
        values[11] = values[10] + rng.gauss(0, 0.01)
        ill = rng.random() < 1 / (1 + math.exp(1.5 * values[10] - 2 * values[9]))
        status = IMAGE if ill else "well"
        rows.append([f"s{number}", status, rng.randint(30, 80), *(f"{v:.4f}" for v in values)])
    return write_table(directory / "study.csv", rows)


def genotypes(directory):
    """A VCF file and its phenotypes. rs2_7 shortens survival and raises height; rs10_3, weight."""
    rng = random.Random(2)
    samples = [f"p{number}" for number in range(200)]
    lines = [
        "##fileformat=VCFv4.2",
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join(["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".replace(" ", "\t"), *samples]),
    ]
    counts = {}
    for chromosome in ("10", "X", "2"):
        for number in range(1, 13):
            name = f"rs{chromosome}_{number}"
            counts[name] = [rng.choice([0, 1, 1, 2]) for _ in samples]
            calls = [["0/0", "0/1", "1/1"][count] for count in counts[name]]
            site = [chromosome, str(number * 1_000_000), name, "A", "G", ".", "PASS", ".", "GT"]
            lines.append("\t".join(site + calls))
    variants = directory / "variants.vcf"
    variants.write_text("\n".join(lines) + "\n")
    rows = [
        [sample, rng.expovariate(math.exp(1.2 * first)), rng.choice([1, 2, 2, 2]),
         rng.gauss(first, 0.7), rng.gauss(second, 0.7)]
        for sample, first, second in zip(samples, counts["rs2_7"], counts["rs10_3"])
    ]
    heading = ["id", "years", "died", "height", "weight"]
    return variants, write_table(directory / "phenotypes.csv", [heading, *rows])


def wide(directory):
    """50,000 columns whose names all hold "e1", and then the one that is named just that."""
    rng = random.Random(3)
    rows = [[*(f"gene1_{number}" for number in range(50_000)), "e1"]]
    rows += [rng.choices("123456789", k=50_001) for _ in range(12)]
    return write_table(directory / "wide.csv", rows)


def study_spec(client, study, **members):
    return {
        "dataset": client.upload(study, name=SCRIPT)["id"], "family": "logistic", "seed": 1,
        "response": {"column": "status", "positive": IMAGE}, "fixed": ["age"], **members,
    }


def summary_statistics(directory):
    """v20 is causal, and v22 has its alleles swapped. The LD has a file of names."""
    places = np.arange(60)
    ld = 0.93 ** abs(places[:, None] - places)
    z = 9 * ld[20] + np.linalg.cholesky(ld) @ np.random.default_rng(1).normal(size=60)
    z[22] *= -1
    ld.astype("<f4").tofile(directory / "locus.ld.bin")
    (directory / "locus.vars").write_text("".join(f"v{j}\n" for j in places))
    rows = [["SNP", "Z", "SNPVAR"], *([f"v{j}", z[j], 1 + (j == 20)] for j in places)]
    write_table(directory / "gwas.csv", rows)
    return sorted(directory.iterdir())
