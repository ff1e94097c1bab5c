"""The search on a Dask cluster. Only `coordinator` imports Dask."""
