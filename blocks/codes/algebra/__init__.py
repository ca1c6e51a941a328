"""The mathematics under the codes: finite fields, polynomials and binary matrices."""
