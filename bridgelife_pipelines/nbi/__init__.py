"""Readers for the NBI's file formats, code tables and the sufficiency rating."""
