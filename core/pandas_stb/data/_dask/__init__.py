"""Data commands on the partitions of a Dask frame. Begin at call.py."""
