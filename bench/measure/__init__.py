"""Measures fkl: its accuracy and speed against their targets, its peers, and the paper."""
