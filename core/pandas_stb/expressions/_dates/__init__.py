"""How dates and durations count in an expression, and how they are converted."""
