"""Every reading of a time: labels, numbers, dates and patterns; the frequency and its default lambda."""
