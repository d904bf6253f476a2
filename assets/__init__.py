"""The stages of the chain, one module for each group of the graph: read, call the science, return tables."""
