"""What can be typed.

definitions, grouping   the flags, in dataclasses; and how Typer is shown those
help                    --help, and a flag that is given twice
spelling                the arguments that a message names, as flags
"""
