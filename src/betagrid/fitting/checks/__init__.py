"""Checks that tests were divided by the prediction that the user meant."""
