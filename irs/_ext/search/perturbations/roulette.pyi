# Nothing for Python: other kernels call this one through roulette.pxd.
