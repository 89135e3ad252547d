"""Related samples for tests and benchmarks: simulated sibships, the mice, and polygenic traits."""
import gzip
from pathlib import Path

import numpy as np

from genotypes import Genotypes
from harness import shared_file
from study import draw_classes, draw_survival, to_csv

FAMILIES = ("gaussian", "logistic", "cox")
# The variance of the errors on the scale of the linear predictor.
RESIDUAL = {"gaussian": 1, "logistic": np.pi**2 / 3, "cox": np.pi**2 / 6}


def sibships(random, families=30, size=10, chromosomes=8, each=40, first=None, missing=0.01):
    """Full siblings at unlinked variants, 2 Mb apart. Chromosome 1 has `first` of them."""
    counts = [first or each] + [each] * (chromosomes - 1)
    frequencies = random.uniform(0.1, 0.9, sum(counts))
    parents = random.binomial(2, frequencies, (2, families, sum(counts))).repeat(size, axis=1)
    calls = random.binomial(1, parents / 2).sum(axis=0).astype(float)
    calls[random.random(calls.shape) < missing] = np.nan
    made = Genotypes(calls)
    made.loci = [(c + 1, 2_000_000 * (j + 1)) for c, count in enumerate(counts)
                 for j in range(count)]
    return made


def chromosomes_of(genotypes):
    return np.array([chromosome for chromosome, _ in genotypes.loci])


def imputed(calls):
    return np.where(np.isnan(calls), np.nanmean(calls, axis=0), calls)


def standardised(calls):
    """The variants with a minor allele frequency of 1% or more, scaled as GCTA scales them."""
    frequency = np.nanmean(calls, axis=0) / 2
    common = (np.minimum(frequency, 1 - frequency) >= 0.01) & (np.nanstd(calls, axis=0) > 0)
    calls, frequency = imputed(calls[:, common]), frequency[common]
    return (calls - 2 * frequency) / np.sqrt(2 * frequency * (1 - frequency))


def relationships(calls):
    scaled = standardised(calls)
    return scaled @ scaled.T / scaled.shape[1]


def polygenic_values(random, scaled, family, heritability=0.5):
    variance = RESIDUAL[family] * heritability / (1 - heritability)
    return scaled @ random.normal(size=scaled.shape[1]) * np.sqrt(variance / scaled.shape[1])


def draw_outcome(random, family, predictor):
    """The columns of an outcome, whose errors have the variance in RESIDUAL."""
    if family == "cox":
        return draw_survival(random, predictor)
    if family == "logistic":
        return {"y": draw_classes(random, predictor)}
    return {"y": predictor + random.normal(size=len(predictor))}


def spec_of(client, dataset, samples, family, columns, **members):
    """A spec whose phenotypes are these columns, which it uploads."""
    phenotypes = client.upload(to_csv({"IID": samples, **columns}))
    response = {"time": "time", "event": "event"} if family == "cox" else {"column": "y"}
    return {"dataset": dataset, "phenotypes": {"dataset": phenotypes["id"]}, "family": family,
            "response": response, "seed": 1, **members}


def on_chromosome(number):
    return [{"chromosome": str(number)}]


class Mice:
    """The PLINK files of 1,940 related mice, unpacked in a folder. The first phenotype is kept."""

    def __init__(self, folder: Path):
        self.prefix = folder / "mice"
        self.paths = [self.prefix.with_suffix(suffix) for suffix in (".bed", ".bim", ".fam")]
        for path in self.paths:
            packed = shared_file(f"data/mice/mouse_hs1940{path.suffix}.gz")
            path.write_bytes(gzip.decompress(packed.read_bytes()))
        variants = [line.split() for line in self.paths[1].read_text().splitlines()]
        people = [line.split() for line in self.paths[2].read_text().splitlines()]
        self.names = np.array([variant[1] for variant in variants])
        self.chromosomes = np.array([int(variant[0]) for variant in variants])
        self.samples = [person[1] for person in people]
        self.trait = np.array([np.nan if person[5] == "NA" else float(person[5])
                               for person in people])
        places = [0] * len(variants)
        for j, variant in enumerate(variants):
            follows = j > 0 and variants[j - 1][0] == variant[0]
            places[j] = max(int(variant[3]), places[j - 1] + 1 if follows else 1)
        # GEMMA passes over variants with a negative position, and plink2 refuses them.
        # plink2 takes frequencies only from those without parents.
        self.paths[1].write_text("".join(
            "\t".join([*variant[:3], str(place), *variant[4:]]) + "\n"
            for place, variant in zip(places, variants)))
        self.paths[2].write_text("".join(f"{person[0]} {person[1]} 0 0 {person[4]} {person[5]}\n"
                                         for person in people))

    def calls(self):
        packed = np.frombuffer(self.paths[0].read_bytes()[3:], np.uint8)
        codes = packed[:, None] >> np.array([0, 2, 4, 6], np.uint8) & 3
        codes = codes.reshape(len(self.names), -1)[:, :len(self.samples)]
        return np.array([2, np.nan, 1, 0])[codes.T]
