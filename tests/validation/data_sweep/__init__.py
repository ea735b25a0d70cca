"""The sweep of data and description commands: the same values in every dress.

- cells.py: plain Python values, in which the right answers are computed.
- families.py and dresses.py: the values that are tried, and the dtypes that hold them.
- job.py and the files named *_jobs.py: calls of each command, with their answers.
- trial.py: one job, or two in a row, on one small table.
- reading.py: the library's frames, turned back into plain values.
- verdicts.py: whether a trial was right, was told of, or is a finding.
- plan.py and report.py: which trials are run, and what is printed.
"""
