# Nothing for Python: other kernels call this one through polygons.pxd.
