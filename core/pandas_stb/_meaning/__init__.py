"""What a column means: its kind, its unit, its labels and the reasons for its gaps.

All of that is worked out here, from the dtype and ``attrs``, for the whole column.
Expressions, data commands, files, samples and tables ask, and decide none of it.
"""
