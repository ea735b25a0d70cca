"""What a column means: its kind, its unit, its labels and the reasons for its gaps.

All of that is worked out here, from the dtype and ``attrs``, for the whole column.
Expressions, data commands, files, samples and tables ask, and decide none of it.

Start at `column`, whose `Meaning` is the answer for one column. Then:

- `plain`, `numbers`, `codes` and `foreign` bring values into a few dtypes;
- `dates`, `periods` and `zones` count time as Stata does;
- `gaps` and `lettering` keep the missing values .a to .z;
- `attrs`, `by_column` and `labels` hold what is said of each column;
- `changing` and `storage` put new values into a column;
- `combining` and the modules named after it stack columns and their labels.
"""
