"""From what was asked to its result. Every call that filters goes through these steps:

plan, lambdas   what was asked, checked once
results         the kinds of plan for long frames, and the way to the lazy engines
runner          a plan on one table: its batches, their pipelines, and what they find
batches         columns that are filtered together
blocks          whole panels that fit the cache, dealt out to threads
pipeline        the stages that a batch needs, and the step that takes a block through them
pooling         the first pass of a method that is fitted to all panels
work            a block on its way
stages/         the steps around the method
seasonality     the test for seasons
cases           from flagged positions to panels and periods
summary         the call's error, or its warnings
state/          for updates: what is kept between calls
"""
