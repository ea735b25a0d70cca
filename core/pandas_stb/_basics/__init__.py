"""What every other part may use: errors, notes, threads, safe writing and scanning."""
