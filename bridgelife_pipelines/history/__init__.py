"""Bridge identity across years, inspections, pairs and lifetimes."""
