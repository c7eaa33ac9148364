"""`align`: columns of several frames and frequencies, with one row for each panel and period. Its steps:

aligning      the call: its arguments, and the frequency of the result
inputs        each frame's ids, time and value columns, laid out by the calendar
targets       the result's periods, and which of them each time falls in
splitting     which columns of a lower frequency may be interpolated
reducing      a frame's values, brought to those periods
joining       the frames' panels and periods, matched
interpolating the join that also fills in those columns
fiscal_years  the warning that fiscal years stand beside the calendar's
"""
