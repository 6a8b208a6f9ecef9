"""The numbers in an SVG file, read as a reader would: from its ticks and its colour bars."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
from PIL import Image

_NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def _groups(parent, kind):
    return [each for each in parent if each.get("id", "").startswith(kind)]


def _texts(parent):
    return ["".join(each.itertext()).strip() for each in parent.iterfind(".//{*}text")]


def _tick_value(tick):
    """Matplotlib leaves the source of a formula as a comment."""
    sources = [each.text for each in tick.iter() if each.tag is ElementTree.Comment]
    text = "".join(sources or _texts(tick)).replace("−", "-")
    if power := re.search(r"(?:(\d+)\\times)?10\^\{(-?\d+)\}", text):
        return float(power[1] or 1) * 10.0 ** int(power[2])
    return float(found[0]) if (found := re.search(_NUMBER, text)) else None


def _centre(mark):
    """Many markers are copies of one shape, and a lone one is an outline."""
    if mark.get("x"):
        return float(mark.get("x")), float(mark.get("y"))
    outline = np.array(re.findall(_NUMBER, mark.get("d")), float).reshape(-1, 2)
    return (outline.min(axis=0) + outline.max(axis=0)) / 2


class Panel:
    def __init__(self, axes):
        self._axes = axes
        self.title = " ".join(text for each in _groups(axes, "text") for text in _texts(each))
        self.legend = [text for each in _groups(axes, "legend") for text in _texts(each)]
        self.bar = None

    def scale(self, name, log=False):
        """From places on the page to values, along the axis "x" or "y"."""
        axis = _groups(self._axes, "matplotlib.axis")["xy".index(name)]
        ticks = (
            (tick.find(".//{*}use"), _tick_value(tick)) for tick in _groups(axis, f"{name}tick")
        )
        known = [(float(mark.get(name)), value) for mark, value in ticks if value is not None]
        places, values = np.array([tick for tick in known if tick[1] > 0 or not log]).T
        line = np.polyfit(places, np.log10(values) if log else values, 1)
        return lambda at: 10 ** np.polyval(line, at) if log else np.polyval(line, at)

    def lines(self, log=""):
        """Each as (x, y). Matplotlib leaves out points that lie on a straight stretch."""
        paths = (each.find("{*}path") for each in _groups(self._axes, "line2d"))
        listed = (re.findall(_NUMBER, path.get("d", "")) for path in paths if path is not None)
        return [self._valued(np.array(each, float).reshape(-1, 2), log) for each in listed if each]

    def dots(self, log=""):
        """Of each set of markers that can be seen."""
        found = []
        for group in _groups(self._axes, "PathCollection"):
            marks = [*group.iterfind(".//{*}use")] or group.findall("{*}path")
            seen = [_centre(mark) for mark in marks if "opacity: 0;" not in f"{mark.get('style')};"]
            found += [self._valued(np.array(seen), log)] if seen else []
        return found

    def _valued(self, places, log):
        return tuple(self.scale(name, name in log)(places[:, i]) for i, name in enumerate("xy"))

    @property
    def image(self):
        return self._axes.find(".//{*}image")

    def colours(self):
        """Red, green, blue and opacity, by x and then upward."""
        encoded = self.image.get("{http://www.w3.org/1999/xlink}href").partition(",")[2]
        rows = np.asarray(Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGBA"), int)
        numbers = re.findall(_NUMBER, transform := self.image.get("transform"))
        downward = transform.startswith("matrix") and float(numbers[3]) > 0
        return (rows[::-1] if downward else rows).swapaxes(0, 1)

    def values(self, log=False):
        """A picture's values, and the two ends of its bar. NaN where the bar has no such colour."""
        bar, colours = self.bar, self.colours()
        strip = bar.colours()[:, 1, :3]
        left, width = (float(bar.image.get(name)) for name in ("x", "width"))
        levels = bar.scale("x", log)(left + width * (np.arange(len(strip)) + 0.5) / len(strip))
        power = re.search(r"× 10(\S+)", " ".join(_texts(bar._axes)))
        levels *= 10.0 ** int(power[1].translate(_RAISED)) if power else 1
        used, where = np.unique(colours.reshape(-1, 4), axis=0, return_inverse=True)
        apart = np.abs(used[:, None, :3] - strip).sum(axis=2)
        nearest = apart == apart.min(axis=1, keepdims=True)
        values = np.where(apart.min(axis=1) < 12, nearest @ levels / nearest.sum(axis=1), np.nan)
        return values[where].reshape(colours.shape[:2]), (levels[0], levels[-1])

    @property
    def box(self):
        """Its left, right and lower edge on the page."""
        outline = _groups(self._axes, "patch")[0].find("{*}path").get("d")
        x, y = np.array(re.findall(_NUMBER, outline), float).reshape(-1, 2).T
        return x.min(), x.max(), y.max()


def panels_of(path):
    """Each picture knows its `bar`: the nearest one below it."""
    parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    (figure,) = _groups(ElementTree.parse(path, parser).getroot(), "figure")
    every = [Panel(axes) for axes in _groups(figure, "axes")]
    panels, bars = (
        [each for each in every if each.title],
        [each for each in every if not each.title],
    )
    for panel in panels:
        left, right, foot = panel.box
        below = (
            bar
            for bar in bars
            if bar.box[0] < (left + right) / 2 < bar.box[1] and bar.box[2] > foot
        )
        panel.bar = min(below, key=lambda bar: bar.box[2], default=None)
    return panels
