"""The published models, as data with citations."""
