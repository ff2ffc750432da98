"""Models with seasons or repeated pulses. A system with a period goes in, and its periodic R0 comes out.

Start at `periodic_r0.py`. It runs the model a period at a time by `laps.py`, finds the disease-free solution by
`periodic_solution.py`, and the growth of a few cases along it by `growth.py`. The last two rest on `floquet.py`.
"""
