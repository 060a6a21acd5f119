"""Support code that Cython generates and the kernels share. It has no names for Python to use."""
