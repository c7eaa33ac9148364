"""The filters. Each has a file with its parameters and its call into the engine."""
