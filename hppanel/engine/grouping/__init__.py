"""Kernels that number ids, order rows and find runs of observations."""
