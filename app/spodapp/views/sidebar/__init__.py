"""The controls beside every tab."""
