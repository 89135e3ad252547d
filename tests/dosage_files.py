"""Writes large BGEN files of 8-bit dosages quickly, one variant at a time."""
import struct
import zlib
from pathlib import Path
from typing import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray


def _text(value: str, size: str = "<H") -> bytes:
    return struct.pack(size, len(value)) + value.encode()


def _probabilities(dosages: NDArray[np.floating]) -> bytes:
    """Those of the least variance that give each dosage, to the nearest 1/255."""
    missing = np.isnan(dosages)
    codes = np.rint(np.where(missing, 0, dosages) * np.float32(255)).astype(np.int16)
    pairs = np.empty((len(codes), 2), np.uint8)
    pairs[:, 0] = np.maximum(255 - codes, 0) * ~missing
    pairs[:, 1] = 255 - np.abs(codes - 255)
    return (struct.pack("<IHBB", len(codes), 2, 2, 2) + (2 + 128 * missing.view(np.uint8)).tobytes()
            + b"\0\x08" + pairs.tobytes())


def write_bgen(path: Path, columns: Iterable[NDArray[np.floating]], samples: Sequence[str],
               compressed: bool = False, alleles: str = "AG") -> Path:
    """Each column has a variant's dosages of the second allele, with NaN for a missing one. Variant
    j is called vj, and lies at 1:1000 (j + 1). Without compression a dosage takes three bytes."""
    names = b"".join(map(_text, samples))
    count = 0
    with path.open("wb") as file:
        file.write(struct.pack("<4I4s3I", 28 + len(names), 20, 0, len(samples), b"bgen",
                               1 << 31 | 2 << 2 | compressed, 8 + len(names), len(samples)) + names)
        for count, column in enumerate(columns, 1):
            data = _probabilities(column)
            if compressed:
                data = struct.pack("<I", len(data)) + zlib.compress(data, 1)
            file.write(_text("") + _text(f"v{count - 1}") + _text("1") +
                       struct.pack("<IH", 1000 * count, 2) + _text(alleles[0], "<I") +
                       _text(alleles[1], "<I") + struct.pack("<I", len(data)))
            file.write(data)
        file.seek(8)
        file.write(struct.pack("<I", count))
    return path


def imputed(rng: np.random.Generator, samples: int, frequency: float = 0.3) -> NDArray[np.float32]:
    """Random dosages in steps of 1/255, of which a fifth are uncertain."""
    calls = (rng.random((2, samples), np.float32) < frequency).sum(0, np.int16)
    doubt = np.maximum(rng.integers(-400, 100, samples, np.int16), 0)
    return (255 * calls + np.where(calls > 0, -doubt, doubt)).astype(np.float32) / np.float32(255)
