"""Work that waits for the partitions of a Dask frame, and what it has to say."""
