"""Keeping and sharing results: the saved file, plain arrays, an animation and a report."""
