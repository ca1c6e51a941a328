import re

import numpy as np
import pytest

from blocks import (
    AWGN,
    BPSK,
    BSC,
    BERMeter,
    Combiner,
    Decoder,
    Encoder,
    Fork,
    Gain,
    Hamming,
    Link,
    Repetition,
    Source,
    Split,
)


def test_the_steps_of_a_decoder_that_is_misled():
    code = Hamming(7, 4)
    *_, decoder, _ = Link.standard(code).trace("0000", errors=[0, 1]).steps
    assert np.flatnonzero(decoder.before.wrong).tolist() == [0, 1]
    assert decoder.code_bits.wrong.sum() == decoder.code_bits.values.sum() == code.minimum_distance
    assert not code.syndrome(decoder.code_bits.values).any()


@pytest.mark.parametrize("position", [0, 2, 3, 9])
def test_positions_count_on_through_rows_that_transmit(position):
    rows = [Encoder(code) >> BSC() >> Decoder(code) for code in (Repetition(3), Hamming(7, 4))]
    steps = (Source() >> Split(*rows) >> BERMeter()).trace("10110", errors=[position]).steps
    hops = [step for step in steps if isinstance(step.stage.block, BSC)]
    assert [hop.before.first_position + i for hop in hops for i in np.flatnonzero(hop.wrong)] == [position]


def test_each_box_of_a_diagram_leads_to_its_own_signal():
    noise = AWGN()  # one object that stands in two places
    link = Link.standard(None, BPSK(), Fork(Gain(0) >> noise, Gain(20) >> noise) >> Combiner())
    stages, trace = link.diagram.stages, link.trace("0")
    assert sorted(re.findall(r'id="block-([\d-]+)"', link.diagram.svg())) == sorted(stages)
    assert [trace[stages[place][0]].real.item() for place in ("2-0-1", "2-1-1")] == pytest.approx([1, 10])
