"""Thin, retried Prefect steps over slfcore."""
