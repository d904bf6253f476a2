"""The stages of the chain, one thin module each: read, call the science, return tables."""
