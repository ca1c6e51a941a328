"""The first way to add a code: give its matrix. The decoders and the theory come with it."""

from blocks import LinearCode, Link
from blocks.testing import check_code

code = LinearCode(G=["100110", "010101", "001011"], name="(6,3) code")
check_code(code)
print(f"{code} has minimum distance {code.minimum_distance} and H =\n{code.H}\n")

for soft in (False, True):
    link = Link.standard(code, soft=soft)
    print(link.sweep(ebn0_db=[2, 4, 6], seed=1), link.theory(ebn0_db=[2, 4, 6]), sep="\n\n", end="\n\n")
