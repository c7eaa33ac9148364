"""The results that a column can have. Each name is also the ending of that result's column."""

PARTS = ("cycle", "trend", "seasonal", "se", "ratio", "gap", "buffer_guide")
