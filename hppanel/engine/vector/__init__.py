"""Vector plumbing.

jit, cache     how kernels are compiled and stored
lanes, tiles   eight series side by side: their arithmetic, and moving them in and out
threads        tasks for the cores
columns        values as the frame libraries hold them, and new columns
comparing      how far two stretches of an array agree
elementary     the logarithm and the exponential
"""
