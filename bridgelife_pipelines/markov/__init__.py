"""Markov chains of condition ratings, and the semi-Markov model of load rating."""
