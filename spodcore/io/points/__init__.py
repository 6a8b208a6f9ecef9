"""Values at listed points, brought onto a grid: their own if they have one, or a uniform one."""
