# Nothing for Python: other kernels call this one through neighbours.pxd.
