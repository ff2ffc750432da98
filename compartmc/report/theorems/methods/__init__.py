"""The wording of each method in the checker's registry, under the method's name: its printed proof, and WORDING.

The methods whose result is a formula are worded in `characteristic.py` and `direction.py`, beside this folder.
"""
