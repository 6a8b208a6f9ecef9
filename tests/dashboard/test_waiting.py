"""What the page shows while a worker has yet to answer."""

import json

import pytest

from spodapp.state.exports import export, save_figure
from spodapp.state.shown import shown_runs
from spodapp.views.header import HeaderView
from spodapp.views.tabs.compare_pictures import ComparePicturesView
from spodapp.views.tabs.decompose import DecomposeView
from tests.dashboard.test_agreement import QUICK, finished


@pytest.mark.parametrize(("action", "what"), [(export, ".npz"), (save_figure, "Curves (.svg)")])
def test_a_file_is_announced_until_it_is_delivered(visit, action, what):
    page, files = finished(visit), []
    header = HeaderView(page.visit, print)

    def announced():
        page.do(header.draw)
        return "Your file is on its way" in header.parts[-1].object

    page.do(action, page.bench, what, lambda path, name: files.append(name))
    assert (announced(), files) == (True, [])
    page.settle()
    assert (announced(), len(files)) == (False, 1)


def pictures_in(layout):
    specs = (json.loads(part.spec) for part in layout.select() if getattr(part, "spec", ""))
    return next(spec["groups"] for spec in specs if "groups" in spec)


def outdated(pictures):
    marks = [(each["outdated"], each["title"].startswith("before: ")) for each in pictures]
    assert all(faded == titled for faded, titled in marks)
    return [faded for faded, _ in marks]


def test_the_pictures_of_the_run_before_are_marked_as_that(visit):
    page = finished(visit)
    view = DecomposeView(page.bench)
    page.do(page.bench.tune, lam=0.123).do(view.draw)
    assert outdated(*pictures_in(view.layout)) == [False, True, True, True]
    page.settle().do(view.draw)
    assert outdated(*pictures_in(view.layout)) == [False] * 4


def test_so_are_those_of_a_column(visit):
    page = finished(visit, f"{QUICK}&tab=compare&column=bfb&column=alm")
    view = ComparePicturesView(page.bench)
    page.do(view.show, shown_runs(page.bench)).do(page.bench.tune, lam=0.124)
    page.do(view.show, shown_runs(page.bench))
    assert list(map(outdated, pictures_in(view.layout))) == [[True] * 4, [False] * 4]
