"""Tests of the product as a whole: its docs, its limits, fuzzing, soundness, and what releases promised."""
