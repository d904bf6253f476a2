"""Presents the stages to Dagster: assets and checks, the refresh job, its schedule and its sensor."""
