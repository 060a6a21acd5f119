# Nothing for Python: other kernels call this one through factors.pxd.
