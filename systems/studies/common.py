"""Declarations that several studies make."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from blocks import AWGN, Code, Constellation, Convolutional, LinearCode, Link, Mapper, Source, plot_constellation
from systems.studies.given import BPSK
from systems.study import Study
from systems.typeset import Typeset

UNCODED = Link.standard(modulation=BPSK)


def on_bpsk(code: Code, soft: bool = False, name: str = "") -> Link:
    return Link.standard(code, BPSK, soft=soft, name=name or f"{code}, {'soft' if soft else 'hard'}")


def show_clouds(study: Study, modulation: Constellation, snrs: tuple[int, ...] = (-4, 1, 6, 11, 16)) -> None:
    bits = Source()(1000 * modulation.bits_per_symbol, seed=study.seed)
    noisy, draw = Mapper(modulation) >> AWGN(), partial(plot_constellation, sent=Mapper(modulation)(bits), labels=False)
    panels = {f"Eb/N0 = {x} dB": partial(draw, modulation, noisy(bits, ebn0_db=x, seed=study.seed)) for x in snrs}
    study.figure(f"clouds {modulation}", f"1,000 received {modulation} symbols", panels, size=(3.6, 3.6))


def show_matrices(study: Study, code: LinearCode, remark: str = "") -> None:
    G, H = np.array(code.G), np.array(code.H)
    caption = Typeset("The generator matrix $G$ and the parity-check matrix $H$ satisfy $HG^T = 0$.") + remark
    study.matrices("matrices", caption, {"G": G, "H": H, "HG^T": H @ G.T % 2})


def symbols(**cells: object) -> dict[str, object]:
    """Cells of a table whose headings are formulas."""
    return {Typeset(f"${name}$"): cell for name, cell in cells.items()}


def syndrome_rows(code: LinearCode) -> Iterator[dict[str, object]]:
    for position, error in enumerate(np.eye(code.n, dtype=int), start=1):
        yield {"position": position, "error": error, "syndrome": code.syndrome(error)}


def distance(code: LinearCode | Convolutional) -> int:
    return code.free_distance if isinstance(code, Convolutional) else code.minimum_distance
