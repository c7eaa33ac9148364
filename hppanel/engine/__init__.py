"""The numerics. This layer sees arrays and offsets, never a frame."""
