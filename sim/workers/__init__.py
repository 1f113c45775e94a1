"""Runs any picklable work on local cores or a Dask cluster, with a journal to resume from."""
