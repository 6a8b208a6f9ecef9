"""Problem files, and opening any source as a `Problem`."""
