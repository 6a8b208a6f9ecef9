"""Finding the shifts, choosing the parameters, and sweeping over them."""
