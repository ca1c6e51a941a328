from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from blocks import (
    AWGN,
    BPSK,
    QPSK,
    CheckpointError,
    EVMMeter,
    Family,
    Link,
    Mapper,
    Repetition,
    Rician,
    Source,
    WiringError,
    plot_curves,
    vary,
)
from tests.helpers import ROOT, Q, assert_agrees, ratio

SOFT = vary(lambda n: Link.standard(Repetition(n), soft=True), n=[1, 2, 4])


def test_each_curve_is_that_of_its_own_sweep():
    family = SOFT.sweep(ecn0_db=iter([-2, 0]), seed=1)
    assert list(family) == [1, 2, 4]
    for n, curve in family.items():
        assert curve == SOFT.links[n].sweep(ecn0_db=[-2, 0], seed=1).named(f"n = {n}")
        assert_agrees(curve, Q(np.sqrt(2 * n * ratio([-2, 0]))))
    with ThreadPoolExecutor(2) as pool:
        assert SOFT.sweep(ecn0_db=[-2, 0], seed=1, executor=pool) == family
    assert len({curve.seed for curve in SOFT.sweep(0).values()}) == 1
    assert repr(family).splitlines()[-1].split()[:2] == ["4", "0"]
    with pytest.raises(KeyError, match="n is one of 1, 2, 4, not 3"):
        family[3]


def test_one_bar_one_stop_and_one_checkpoint(tmp_path):
    seen = []

    def stop_in_the_second(now):
        seen.append(now)
        if now.text.startswith("n = 2"):
            raise KeyboardInterrupt

    options = {"ebn0_db": [0, 8], "checkpoint": tmp_path / "family"}
    partly = SOFT.sweep(**options, progress=stop_in_the_second)
    assert [curve.stop_reasons[1] for curve in partly.values()] == ["min_errors", "interrupted", "interrupted"]
    assert np.isnan(partly[4].ber).all()
    assert [now.share for now in seen] == sorted(now.share for now in seen)
    assert (seen[-1].share, seen[-1].points_done) == (pytest.approx(1 / 2), 3)
    assert SOFT.sweep(**options) == SOFT.sweep([0, 8], seed=partly[1].seed)
    assert SOFT.sweep(0, max_seconds=0)[4].stop_reasons == ("max_seconds",)


@pytest.mark.parametrize("values", [[0.5, 10], ["=a, b", "$x$ = y"], [(1, 2), (3,)]], ids=str)
@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_it_saves_and_loads(tmp_path, values, suffix):
    family = vary(lambda value: Link.standard(), K=values).sweep([1, 3], seed=1)
    family.save(tmp_path / f"family{suffix}")
    loaded = Family.load(tmp_path / f"family{suffix}")
    assert (loaded.parameter, list(loaded), repr(loaded)) == ("K", values, repr(family))
    assert suffix == ".csv" or loaded == family
    loaded.plot(at=3).figure.canvas.draw()


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_a_saved_sample_opens(suffix):
    family = Family.load(ROOT / "tests" / "formats" / "samples" / f"family-1{suffix}")
    assert [curve.bit_errors.tolist() for curve in family.values()] == [
        curve.bit_errors.tolist() for curve in SOFT.sweep(2, seed=1).values()
    ]


def test_a_reading_against_the_parameter():
    family = vary(lambda db: Source() >> Mapper(QPSK()) >> AWGN(offset_db=db) >> EVMMeter(), db=[0, 20]).sweep(
        esn0_db=0
    )
    ax = family.plot()
    assert (ax.get_ylabel(), ax.containers[0][0].get_ydata()) == ("EVM", pytest.approx([1, 0.1], rel=0.03))


def test_the_table_keeps_each_interval_beside_its_value():
    family = vary(lambda db: Link.standard(None, QPSK(), AWGN(offset_db=db) >> EVMMeter()), db=[0]).sweep(4, seed=1)
    (headings, rows), (own_headings, own_rows) = family.table(), family[0].table()
    assert (headings[1:], rows[0][1:]) == (own_headings, own_rows[0])


def test_plots():
    family = vary(lambda K: Link.standard(channel=Rician(K) >> AWGN()), K=np.array([1, 4, 16])).sweep([4, 8], seed=1)
    for ax in (family.plot(), plot_curves(family)):
        assert [text.get_text() for text in ax.get_legend().texts][:3] == ["K = 1", "K = 4", "K = 16"]
    ax = family.plot(at=8)
    assert (ax.get_xlabel(), ax.get_xscale()) == ("K", "log")
    assert ax.containers[0][0].get_ydata().tolist() == [curve.ber[1] for curve in family.values()]
    assert ax.lines[-1].get_ydata() == pytest.approx(
        [Link.standard(channel=Rician(K) >> AWGN()).theory(8).ber[0] for K in family]
    )
    ax = vary(lambda table: Link.standard(None, table), table=[BPSK(), QPSK()]).theory(4).plot()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["BPSK", "QPSK"]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: vary(Link.standard(), n=[1]), "make_link must be a function"),
        (lambda: vary(Link.standard), "give one parameter.* not none"),
        (lambda: vary(Link.standard, soft=[True], code=[None]), "not soft and code"),
        (lambda: vary(Link.standard, soft=True), "soft must be a list of values, not True"),
        (lambda: vary(Link.standard, soft=[True, True]), "different values"),
        (lambda: vary(Repetition, n=[3]), "must return a Link, and for n=3"),
        (lambda: vary(lambda n: Link(AWGN()), n=[3]).sweep(3), "put a Source"),
        (lambda: SOFT.sweep(3, checkpoint=__file__), "must be a folder"),
        (lambda: SOFT.theory([1, 2]).plot(at=3), "at must be one of the points 1, 2, not 3"),
        (lambda: Family.load(ROOT / "tests" / "formats" / "samples" / "curve-1.json"), "cannot be read as a family"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises((TypeError, ValueError, WiringError, CheckpointError), match=message):
        mistake()
