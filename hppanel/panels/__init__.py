"""From frames to values and offsets, and back."""
