"""From cycles to findings. Each study has a file with its public call, and its statistics' names.

study       what they share: a job that reduces each series to a row of numbers
moments     the business-cycle table
revisions   how far real-time cycles are from final ones

reference_panel   for `moments`: every panel against one, by the calendar
averaging         and its means over groups of panels

dating           the rules for turns, and the pipeline that applies them
turning_points   each turn, with the phase that it starts
concordance      how often two series are in the same phase

changes      why each cycle's last value moved between two vintages
vintages     which of their panels and periods are the same
truncating   the run on the new one as far as the old one reached

aggregate   each period's mean and quartiles across panels; it filters nothing

early_warning   how well indicators foretold crises; it filters nothing, and pools the panels
crises          its first step: which periods are before a crisis, and which calm
roc             its second: the curve, its area and the jackknife
thresholds      its third: from which value up an indicator signals

The arithmetic of a cycle's statistics is in `engine/filters/statistics.py`.
"""
