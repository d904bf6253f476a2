"""One function for each chart. Each returns None where there is nothing to draw."""
