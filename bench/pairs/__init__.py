"""Pairs of builds from real tools, and whether normalizing makes them equal."""
