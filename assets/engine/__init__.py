"""Runs the stages: what a stage is, when it is out of date, and how its tables reach the lake."""
