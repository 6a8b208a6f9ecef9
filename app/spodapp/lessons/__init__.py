"""The lessons of the Learn tab."""

from spodapp.lessons.built_in import LESSONS
from spodapp.lessons.lesson import Lesson

__all__ = ["LESSONS", "Lesson"]
