"""Presents the stages to Dagster: assets and checks, the refresh job, its schedule and its sensor."""

import gc

# Dagster makes many small objects. Collecting after every 700, as Python does, takes a quarter of the time to
# load the definitions and a tenth of the events'. Every process that runs assets passes through here.
gc.set_threshold(50_000)
