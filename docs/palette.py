"""Saves pictures with a small palette, which keeps the repository light."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from systems.report.figures import DOTS_PER_INCH

#: The commonest colours, those of fills and lines, stay exact. The others are shades for the edges between them.
EXACT, SHADES = 20, 24
GREYS = np.arange(0, 256, 17).repeat(3).reshape(-1, 3)


def png_of(figure: Figure, dots_per_inch: int = DOTS_PER_INCH) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dots_per_inch, bbox_inches="tight")
    return file.getvalue()


def keep(path: Path, png: bytes) -> None:
    image = Image.open(io.BytesIO(png)).convert("RGB")
    pixels = np.reshape(image, (-1, 3)).astype(int)
    _, first, which, counts = np.unique_all(pixels @ [1 << 16, 1 << 8, 1])
    shades = np.reshape(image.quantize(SHADES, Image.Quantize.MAXCOVERAGE).getpalette(), (-1, 3))
    palette = np.vstack([pixels[first[np.argsort(-counts, kind="stable")[:EXACT]]], shades, GREYS])
    nearest = np.square(pixels[first, None] - palette).sum(axis=2).argmin(axis=1)
    small = Image.frombytes("P", image.size, nearest[which].astype(np.uint8).tobytes())
    small.putpalette(palette.ravel().tolist())
    path.parent.mkdir(parents=True, exist_ok=True)
    small.save(path, optimize=True)
