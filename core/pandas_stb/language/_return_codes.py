"""Stata's return codes, where the language acts on them or gives them often."""

NOT_ALLOWED = 101  # an if, an in or a weight
TYPE_MISMATCH = 109
NOT_FOUND = 111
INVALID_NUMLIST = 121
UNKNOWN_FUNCTION = 133
NOT_WITH_BY = 190
INVALID_SYNTAX = 198
UNKNOWN_COMMAND = 199
NO_ESTIMATES = 301
NOT_AFTER_PREFIX = 321
UNEXPECTED_END = 612
MACRO_TOO_LONG = 920
LIMIT_EXCEEDED = 1000  # which capture does not catch

# What is wrong with the data, the files or the session, and not with the line itself.
CIRCUMSTANTIAL = {
    6: "nothing found where something was expected",
    7: "a failed confirm",
    9: "a false assertion",
    106: "text in one file and numbers in the other",
    107: "not possible with numbers",
    108: "not possible with text",
    110: "already defined",
    111: "not found",
    119: "no survey design",
    170: "no such folder",
    181: "text cannot be labelled",
    182: "not labelled",
    301: "no estimates",
    420: "not two groups",
    459: "not true of the data",
    601: "no such file",
    602: "the file exists",
    603: "the file cannot be opened",
    621: "already preserved",
    622: "nothing to restore",
    693: "the folder cannot be made",
    2000: "no observations",
}
