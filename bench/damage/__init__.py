"""Scores `zipfix repair` on the damage that real files suffer, against what that damage leaves to be saved."""
