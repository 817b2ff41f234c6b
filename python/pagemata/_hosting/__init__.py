"""Finds policies that are written in Python, and gets them into worker processes."""
