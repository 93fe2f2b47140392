"""The parts of the check that a formula's units balance, which dimensions.py carries out."""
