"""hppanel beside its peers, in one run. All data here is synthetic."""
