"""Lessons, which are files: those in shipped/, and those in the class's folder."""

from spodapp.lessons.conditions import Condition
from spodapp.lessons.folders import lesson_files
from spodapp.lessons.lesson import Lesson, Link, Step, fault_at
from spodapp.lessons.reading import name_of, read_lesson

__all__ = [
    "Condition",
    "Lesson",
    "Link",
    "Step",
    "fault_at",
    "lesson_files",
    "name_of",
    "read_lesson",
]
