"""An agency's own assets, such as signs or pavements, from their records to a budget."""
