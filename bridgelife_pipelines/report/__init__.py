"""The HTML report and the key plots, as plain functions of the published tables."""
