"""Figures from the publications, as data with citations."""
