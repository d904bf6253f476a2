"""Costs, life-cycle cost, valuation and the choice of a programme."""
