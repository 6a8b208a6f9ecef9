"""Formulas as people type them, such as `0.25 cos(7πt)`: arithmetic on arrays, and nothing else."""

import ast
import re
from collections.abc import Callable, Mapping

import numpy as np
from simpleeval import InvalidExpression, SimpleEval

from spodcore.errors import InputError
from spodcore.support import Array, limits

CONSTANTS = {"pi": np.pi, "e": np.e}
_UNARY: dict[str, Callable[..., Array]] = {
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh,
    "exp": np.exp, "log": np.log, "log10": np.log10, "sqrt": np.sqrt,
    "abs": np.abs, "sign": np.sign, "floor": np.floor, "ceil": np.ceil,
}  # fmt: skip
_BINARY: dict[str, Callable[..., Array]] = {
    "min": np.minimum, "max": np.maximum, "mod": np.mod, "atan2": np.arctan2, "hypot": np.hypot,
}  # fmt: skip
FUNCTIONS = _UNARY | _BINARY

# NumPy's operators work in floating point, so a tower of powers overflows instead of running on.
_OPERATORS = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power, ast.Mod: np.mod, ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_SPELLINGS = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "^": "**", "²": "**2 ", "³": "**3 "}
    | {"π": " pi ", "θ": " theta "}
)
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z_]\w*)"
    r"|(?P<sign>\*\*|[-+*/%(),])|(?P<other>\S)",
    re.ASCII,
)


def names_in(formula: str) -> set[str]:
    """The words in a formula, whether known or not."""
    return {word for kind, word in _tokens(formula) if kind == "name"}


def evaluate(formula: str, variables: Mapping[str, Array | float]) -> Array:
    """The formula's value, broadcast over the variables that it uses."""
    known = {**CONSTANTS, **variables}
    # Variables get neutral names, so that one called `in` or `lambda` is no Python keyword.
    aliases = {name: f"v{index}" for index, name in enumerate(known)}
    evaluator = SimpleEval(
        operators=_OPERATORS,
        functions={name: _with_argument_check(name) for name in FUNCTIONS},
        names={aliases[name]: value for name, value in known.items()},
    )
    expression = _as_python(formula, aliases)
    try:
        with np.errstate(all="ignore"):
            value = np.asarray(evaluator.eval(expression), dtype=np.float64)
    except InputError:
        raise
    except (SyntaxError, InvalidExpression, TypeError, KeyError, RecursionError, MemoryError):
        hint = " Write decimals with a point." if re.search(r"\d,\d", formula) else ""
        raise InputError(
            f"The formula {formula!r} cannot be read: check its brackets and signs.{hint}"
        ) from None
    except ValueError:
        raise InputError(f"The tables in {formula!r} do not have matching shapes.") from None
    if not np.isfinite(value).all():
        raise InputError(
            f"The formula {formula!r} is not finite everywhere: "
            "look for a division by 0, a root or logarithm of a negative number, or an overflow."
        )
    return value


def _tokens(formula: str) -> list[tuple[str, str]]:
    if len(formula) > (longest := limits.FORMULA.value):
        raise InputError(f"A formula may have {longest} characters; this has {len(formula)}.")
    plain = " ".join(formula.translate(_SPELLINGS).split())
    return [(str(match.lastgroup), match.group()) for match in _TOKEN.finditer(plain)]


def _as_python(formula: str, aliases: Mapping[str, str]) -> str:
    """Spell the formula out from checked tokens, with the products that were left implicit."""
    tokens = _tokens(formula)
    if not tokens:
        raise InputError("The formula is empty. Write 0 for a frame that stands still.")
    # For each open bracket, whether a divisor is being read.
    parts, after_value, dividing = [], False, [False]
    for (kind, word), (_, following) in zip(tokens, [*tokens[1:], ("", "")], strict=True):
        if kind == "other":
            raise InputError(f"The formula {formula!r} holds {word!r}, which has no meaning here.")
        is_call = word in FUNCTIONS and following == "("
        if kind == "name" and not is_call and word not in aliases:
            if word in FUNCTIONS:
                raise InputError(f"{word} needs brackets, as in {word}(t).")
            raise InputError(
                f"Unknown name {word!r} in the formula {formula!r}. "
                f"Known names: {', '.join(aliases)}. Functions: {', '.join(FUNCTIONS)}."
            )
        if after_value and (kind == "name" or word == "("):
            if dividing[-1]:
                raise InputError(
                    f"In {formula!r} it is unclear how much is divided by: write t/(2pi) or t/2*pi."
                )
            parts.append("*")
        if word == "(":
            dividing.append(False)
        elif word == ")":
            dividing = dividing[:-1] or [False]
        elif kind == "sign" and after_value and word != "**":
            dividing[-1] = word == "/"
        if kind == "number":
            parts.append(f"{word}{'' if set(word) & set('.eE') else '.0'}")
        else:
            parts.append(word if is_call else aliases.get(word, word))
        after_value = word == ")" or (kind != "sign" and not is_call)
    return " ".join(parts)


def _with_argument_check(name: str) -> Callable[..., Array]:
    wanted = 1 if name in _UNARY else 2

    def call(*arguments: Array) -> Array:
        # NumPy would take one argument too many as the array to write into.
        if len(arguments) != wanted:
            raise InputError(f"{name} takes {wanted} argument(s), not {len(arguments)}.")
        return FUNCTIONS[name](*arguments)

    return call
