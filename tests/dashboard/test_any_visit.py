"""Whatever a visitor does, what was kept stays, and no result stands under other settings."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings, strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

import spodcore as spod
from spodapp.state.advice import advice_on
from spodapp.store.recipe import Recipe
from spodapp.store.visitors import Store
from tests.dashboard.visiting import Visit

TABS, PLACES = st.integers(0, 1), st.integers(0, 99)
MOST_RUNS = 7


class Visitor(RuleBasedStateMachine):
    """`uploads` and `kept` are what the visitor has a right to find."""

    def __init__(self, services, files, folder):
        super().__init__()
        config = replace(services.config, work_dir=folder, visitor_runs=MOST_RUNS)
        self.server = SimpleNamespace(
            config=config, scheduler=services.scheduler, store=Store(config)
        )
        self.files, self.uploads, self.kept, self.names = files, set(), {}, 0
        self.pages = [Visit(self.server).upload(files[0])]
        self.uploads.add(self.pages[0].bench.dataset.recipe.uploads)

    def teardown(self):
        for page in self.pages:
            page.bench.close()
        self.server.store.close()

    def page(self, tab):
        return self.pages[tab % len(self.pages)]

    def act(self, tab, action):
        with (page := self.page(tab)).bench.acting():
            action(page.bench)
        return page.settle()

    def run_at(self, tab, place):
        runs = list(self.page(tab).bench.runs)
        return runs[place % len(runs)] if runs else None

    def keep(self, run):
        self.kept.pop(run.id, None)
        if run.pinned or run.name.startswith("Mine"):
            self.kept[run.id] = run.name, run.pinned, run.method, run.summary["error"]

    @rule(tab=TABS, file=st.integers(0, 2))
    def upload(self, tab, file):
        self.uploads.add(self.page(tab).upload(self.files[file]).bench.source.recipe.uploads)

    @rule(tab=TABS, place=PLACES)
    def pick(self, tab, place):
        offered = [Recipe("one-pulse"), *self.page(tab).bench.visitor.uploaded]
        self.act(tab, lambda bench: bench.open(offered[place % len(offered)]))

    @rule(tab=TABS, algorithm=st.sampled_from(["alm", "bfb", "j2"]), limit=st.integers(1, 4))
    def tune(self, tab, algorithm, limit):
        self.act(tab, lambda bench: (bench.controls.choose(algorithm), bench.tune(max_iter=limit)))

    @rule(tab=TABS, formula=st.sampled_from(["t", "0.5*t"]))
    def type_a_frame(self, tab, formula):
        self.act(tab, lambda bench: bench.set_formulas([formula]))

    @rule(tab=TABS)
    def switch_run_on_change(self, tab):
        self.act(tab, lambda bench: setattr(bench, "live", not bench.live))

    @rule(tab=TABS, place=PLACES, pins=st.booleans())
    def pin_or_name(self, tab, place, pins):
        if run := self.run_at(tab, place):
            self.names += 1
            change = {"pinned": not run.pinned} if pins else {"name": f"Mine {self.names}"}
            self.act(tab, lambda bench: bench.runs.change(run, **change))
            self.keep(run)

    @rule(tab=TABS)
    def race(self, tab):
        self.act(
            tab, lambda bench: (setattr(bench.scene, "tab", "Compare"), bench.live_runs.race())
        )
        self.act(tab, lambda bench: setattr(bench.scene, "tab", "Decompose"))

    @rule(tab=TABS, place=PLACES, undoes=st.booleans())
    def remove(self, tab, place, undoes):
        if run := self.run_at(tab, place):
            self.act(tab, lambda bench: bench.trash.take_run(run))
            self.act(tab, lambda bench: bench.trash.undo()) if undoes else self.kept.pop(
                run.id, None
            )

    @rule()
    def second_tab(self):
        if len(self.pages) == 1:
            self.pages.append(Visit(self.server, token=self.pages[0].token).greeted().settle())

    @rule(tab=TABS)
    def reload(self, tab):
        """The browser opens the new page before the server has closed the old one."""
        old = self.page(tab)
        new = Visit(self.server, old.visit.address, old.token).greeted().settle()
        old.bench.close()
        self.pages[self.pages.index(old)] = new
        assert new.bench.dataset.recipe == old.bench.dataset.recipe

    @rule()
    def restart(self):
        addresses, token = [page.visit.address for page in self.pages], self.pages[0].token
        self.teardown()
        self.server.store = Store(self.server.config)
        self.pages = [Visit(self.server, own, token).greeted().settle() for own in addresses]

    @invariant()
    def what_was_kept_is_there(self):
        for bench in (page.bench for page in self.pages):
            assert {recipe.uploads for recipe in bench.visitor.uploaded} == self.uploads
            for recipe in bench.visitor.uploaded:
                assert all(path.exists() for path in bench.visitor.uploads(recipe).values())
            for run_id, (name, pinned, method, error) in self.kept.items():
                run = bench.runs.find(run_id)
                assert (run.name, run.pinned, run.method) == (name, pinned, method)
                assert run.result.error == pytest.approx(error, abs=1e-12)
                assert bench.visitor.read("runs", f"{run_id}.json")["name"] == name

    @invariant()
    def a_graded_result_is_what_the_controls_give(self):
        for page in self.pages:
            bench, controls = page.bench, page.bench.controls
            if advice_on(bench).tone in ("good", "doubtful"):
                frames = [spod.parse_frame(text, bench.dataset.data) for text in controls.formulas]
                again = spod.decompose(bench.dataset.data, frames, controls.method())
                assert page.run.result.reconstruct() == pytest.approx(again.reconstruct(), abs=1e-9)


@pytest.mark.parametrize(
    "visits", [2, pytest.param(15, marks=[pytest.mark.slow, pytest.mark.timeout(600)])]
)
def test_any_visit(visits, services, tiny_files, tmp_path_factory):
    how = settings(
        max_examples=visits,
        stateful_step_count=30,
        deadline=None,
        derandomize=True,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(
        lambda: Visitor(services, tiny_files, tmp_path_factory.mktemp("server")), settings=how
    )
