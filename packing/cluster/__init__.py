"""The search on a Dask cluster. Only `scheduler` imports Dask."""
