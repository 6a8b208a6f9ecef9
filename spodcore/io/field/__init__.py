"""From the arrays that files hold to one field with its axes, coordinates and tables."""
