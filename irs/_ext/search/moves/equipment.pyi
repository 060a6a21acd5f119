# Nothing for Python: other kernels call this one through equipment.pxd.
