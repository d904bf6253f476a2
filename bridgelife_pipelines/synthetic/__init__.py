"""Seeded NBI files drawn from a known truth. Nothing in them describes a real bridge."""

from bridgelife_pipelines.synthetic.files import DEMO_BRIDGES, DEMO_YEARS, write_demo, write_files
from bridgelife_pipelines.synthetic.truth import Truth

__all__ = ["DEMO_BRIDGES", "DEMO_YEARS", "Truth", "write_demo", "write_files"]
