"""Parquet files and the catalog."""
