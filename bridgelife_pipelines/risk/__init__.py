"""Bridge risk, budget needs, copulas, climate and sensitivity."""
