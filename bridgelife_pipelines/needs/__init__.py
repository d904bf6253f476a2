"""What a network will need: the simulation of replacements and deck work, with its shared errors."""
