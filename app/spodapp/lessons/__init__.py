"""Lessons, which are files: those in shipped/, and those in the class's folder."""
