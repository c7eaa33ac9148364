"""Lazy and distributed frames. Each adapter gathers whole panels and hands them to the eager call."""
