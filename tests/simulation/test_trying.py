"""The checks' trials, and the warnings in and around them."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from blocks import AWGN, BPSK, QAM, Block, Link, MismatchWarning, Symbols, divert_warnings
from blocks.core.errors import warn
from blocks.simulation.checks.trying import tentatively


@pytest.mark.parametrize("slip", [lambda: np.ones(1, complex).astype(float), lambda: warn("ours")])
def test_a_warning_ends_a_trial_unseen(slip):
    done = []
    with warnings.catch_warnings(record=True, action="always") as seen, divert_warnings(seen.append), tentatively():
        slip()
        done.append(True)
    assert seen == done == []


def test_a_trial_leaves_other_threads_and_later_warnings_alone():
    with warnings.catch_warnings(record=True, action="always") as seen, ThreadPoolExecutor(1) as other:
        with tentatively():
            other.submit(warnings.warn, "meanwhile").result()
        warnings.warn("afterwards", stacklevel=1)
    assert [str(each.message) for each in seen] == ["meanwhile", "afterwards"]


def test_a_search_tells_a_listener_of_a_mismatch_once():
    link, heard = Link.standard(None, QAM(16), Block.of(lambda x: x / 2, Symbols, power_gain=1 / 4) >> AWGN()), []
    with divert_warnings(heard.append), pytest.raises(ValueError, match="out of reach"):
        link.required_snr(1e-3, seed=1, workers=1)
    assert list(map(type, heard)) == [MismatchWarning]


def test_a_search_does_not_repeat_a_blocks_own_warning():
    def grumble(x):
        warnings.warn("mine", stacklevel=1)
        return x

    link = Link.standard(None, BPSK(), AWGN() >> Block.of(grumble, Symbols))
    with warnings.catch_warnings(action="ignore"):
        link.required_snr(1e-2, seed=1, workers=1)  # Numba changes the filters as it compiles
    with warnings.catch_warnings(record=True, action="default") as seen:
        link.required_snr(1e-2, seed=1, workers=1)
    assert 1 <= len(seen) <= 2  # once more after the first trial, which adds its filter
