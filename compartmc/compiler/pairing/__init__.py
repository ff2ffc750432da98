"""The steps by which `recovery.recover` turns the terms of equations into flows.

Terms go in, grouped by shape; flows and warnings come out. Start at groups.py, which pairs losses with gains.
merging.py then joins flows with the same ends, and mismatches.py warns of transfers whose two ends differ.
"""
