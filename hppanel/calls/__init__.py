"""The public functions that filter. Each has a signature, a docstring and a plan, which `run/` carries out.

filtering    filter_panels
credit       credit_gap and buffer_guide
updating     update_panels
inspecting   inspect_panels
studying     moments and revisions, whose plans are in `studies/`
dating       turning_points and concordance, likewise
comparing    changes, whose work is in `studies/`
arrays       hpfilter and decompose

A call hands its arguments to the plan as `locals()`, so that none can be forgotten on the way.
"""
