"""Some of a state's bridges: which they are, and their own results under the state's models."""
