"""The accessor on Dask: the graphs, and the tasks that workers run."""
