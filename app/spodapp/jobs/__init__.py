"""Long work, done in turns by worker processes: tasks, one fair scheduler, two kinds of worker."""
