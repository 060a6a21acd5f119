"""Cython kernels. Arrays in, arrays out; the policy lives in `irs._search`."""
