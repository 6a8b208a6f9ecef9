"""One view for each tab. The parts of a large tab start with its name."""
