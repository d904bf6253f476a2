"""What a bridge or a treatment is worth: life-cycle cost, life extension and valuation."""
