"""The results that a column can have. Each name is also the ending of that result's column."""

BAND = ("cycle_low", "cycle_high")
PARTS = ("cycle", *BAND, "trend", "seasonal", "se", "ratio", "gap", "buffer_guide")
