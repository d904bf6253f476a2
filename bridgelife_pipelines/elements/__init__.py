"""Bridge elements: the health index, how fast each element deteriorates, and its forecast quantities."""
