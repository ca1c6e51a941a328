"""What the sources, the source encoder and the source decoder do to the model."""

from dataclasses import replace

from blocks.core.errors import NoTheoryError
from blocks.core.meter import Meter
from blocks.source_coding.analog import AnalogSource
from blocks.source_coding.coders import SourceDecoder, SourceEncoder
from blocks.sources import Source
from blocks.theory.rules.model import Message, Model, after, out_of_place


@after.register
def _source(block: Source, model: Model) -> Model:
    if block.pattern is not None:
        raise NoTheoryError("the formulas assume random bits, and the Source gives a fixed pattern")
    return replace(model, message=Message(block))


@after.register
def _analog_source(block: AnalogSource, model: Model) -> Model:
    return replace(model, message=Message(block))


@after.register
def _source_encoder(block: SourceEncoder, model: Model) -> Model:
    message = model.message
    if not all(isinstance(each, Source | AnalogSource | SourceEncoder | Meter) for each in model.path):
        raise out_of_place(block)
    return replace(model, message=message._replace(encoders=(*message.encoders, block)))


@after.register
def _source_decoder(block: SourceDecoder, model: Model) -> Model:
    return replace(model, message=model.message._replace(is_decoded=True))
