"""The kernels of the filters."""
