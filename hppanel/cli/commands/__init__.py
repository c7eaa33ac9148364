"""The work of each command.

app                 the commands, each with its flags
inputs, preload     reading the file, while the kernels load
adding              filter and credit-gap
comparing           the same two with --since
reports             inspect, moments, revisions, turning-points, concordance, aggregate and gain
warming, rehearsals warm, and the synthetic work that it does
updating, early_warning, aligning
"""
