"""A visitor's uploads. They stay until the visitor deletes them, or all of the work expires."""

from collections.abc import Iterable, Iterator

from spodapp.store.recipe import Recipe


class UploadList:
    """Each set of files once, with the options that it was last read with. All pages share it."""

    def __init__(self, recipes: Iterable[Recipe]) -> None:
        self._recipes: list[Recipe] = []
        for recipe in recipes:
            self.note(recipe)

    def __iter__(self) -> Iterator[Recipe]:
        return iter(list(self._recipes))

    def note(self, recipe: Recipe) -> None:
        """The same files with further ones take their place. Other data is not listed."""
        if recipe.uploads:
            covered = [own for own in self if set(own.uploads) <= set(recipe.uploads)]
            place = self._recipes.index(covered[0]) if covered else len(self._recipes)
            self._recipes = [own for own in self if own not in covered]
            self._recipes.insert(place, recipe)

    def remove(self, recipe: Recipe) -> None:
        self._recipes = [own for own in self if own.uploads != recipe.uploads]
