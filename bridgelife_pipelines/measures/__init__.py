"""A continuous measure, such as roughness, against age: its curve, and the life to a threshold."""
