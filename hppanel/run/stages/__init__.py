"""The steps around a method. Each takes a block's `Work` while it is in the cache; `pipeline` has their order.

units      percent; and the doubt about standard errors
values     reading, the logarithm, and values that are invalid
credit     a credit gap's ratio and its buffer guide
gaps       the rules for gaps
holes      omitted and bridged periods: weights of 0, rows for absent periods, and straight lines
seasons    taking them out
band       where the cycle is likely to end up
blanking   what has no result
views      the mostly empty columns that a method names
method     series that are too short, and the method itself
"""
