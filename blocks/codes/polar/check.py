"""The CRC inside a polar code."""

import re

from blocks.codes.crc import CRC
from blocks.core.arguments import show

#: The generators by their names in 5G. Its CRC16 is "CRC-16/XMODEM".
_NEW_RADIO = {"6": 0x61, "11": 0xE21, "24A": 0x1864CFB, "24B": 0x1800063, "24C": 0x1B2B117}


def fitted_crc(crc: CRC | str, n: int, k: int) -> CRC:
    """The same check, for messages of k bits."""
    if isinstance(crc, str):
        generator = _NEW_RADIO.get(re.sub(r"^CRC|[\s_-]", "", crc.upper()))
        crc = CRC(generator, width=generator.bit_length() - 1) if generator else CRC(crc)
    if type(crc) is CRC and crc.k != k:
        title = crc.name.removesuffix(f" ({crc.n},{crc.k})")
        # Reflection is an order within bytes. Without whole bytes the bits enter as they come, which detects as much.
        reflected = crc.reflected and k % 8 == 0
        settings = {"width": crc.width, "initial": crc.initial, "final_xor": crc.final_xor}
        crc = CRC(crc.divider.generator, k, reflected=reflected, **settings)
        crc.name = f"{title} ({crc.n},{crc.k})"
    if not (isinstance(crc, CRC) and crc.k == k and crc.n <= n):
        raise ValueError(f"crc must be a CRC for {k} message bits that fits in n = {n}, not {show(crc)}")
    return crc
