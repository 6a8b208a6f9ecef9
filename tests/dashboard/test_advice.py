"""What the page says about a result, and where its button leads."""

import pytest

import spodcore as spod
from spodapp.glossary import in_page_words, is_explained
from spodapp.state.advice import advice_on
from spodapp.views.sidebar.frame_list import FrameListView
from spodapp.views.status import state_of
from tests.tiles.waves import line, spoiled


def followed(page, label):
    found, action = advice_on(page.bench).step
    assert (found, is_explained(found)) == (label, True)
    return page.do(action).settle().run


def test_a_preset_is_called_good_and_not_cut_off(visit):
    page = visit()
    page.do(page.bench.run).settle()
    assert advice_on(page.bench).tone == "good"
    assert state_of(page.bench, page.run) == "Reached the planned 104 iterations"


@pytest.mark.slow
def test_an_upload_leads_to_auto_and_a_run_after_that_to_a_refit(visit, pulses):
    page = visit().upload(pulses)
    assert "No frame moves yet" in advice_on(page.bench).sentences[0]
    error = followed(page, "Auto").result.error
    assert advice_on(page.bench).tone == "good"
    assert page.do(page.bench.run).settle().run.result.error > 10 * error
    assert "λ has shrunk the modes" in advice_on(page.bench).sentences[0]
    assert followed(page, "Refit").result.error < 2e-3
    assert advice_on(page.bench).tone == "good"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "label", "better"),
    [
        ("multilinear&max_iter=10", "Allow more iterations", lambda r: r.iterations == 30),
        ("multilinear&method=bfb&lam=30", "Lower λ", lambda r: r.ranks == (4, 2)),
        ("multilinear&method=bfb&lam=15", "Lower λ", lambda r: r.error < 0.05),
        ("multilinear&mu_factor=1e-4&max_iter=3", "Raise μ", lambda r: r.ranks == (4, 2)),
        ("sine-noise&lam_noise=0.025", "Raise λ noise", lambda r: not r.remarks),
        ("sine-noise&method=j2&max_iter=30", "Switch the noise term on", lambda r: not r.remarks),
        ("sine-noise&lam_noise=0&max_iter=20", "Switch the noise term on", lambda r: not r.remarks),
        ("one-pulse&lam_noise=0.005", "Switch the noise term off", lambda r: r.ranks == (1,)),
        ("multilinear&data.spurious_frame=true", "Remove frame 3", lambda r: r.ranks == (4, 2)),
        ("multilinear&mu_factor=3&max_iter=3", "Auto", lambda r: r.ranks == (4, 2)),
        ("multilinear&method=pod", "Use the frames", lambda r: r.ranks == (4, 2)),
        ("one-pulse&frame=0.01*t&method=bfb", "Find shifts", lambda r: r.ranks == (1,)),
    ],
)
def test_a_doubtful_result_has_a_button_that_helps(visit, query, label, better):
    page = visit(f"data={query}")
    page.do(page.bench.run).settle()
    assert advice_on(page.bench).tone == "doubtful"
    assert better(followed(page, label).result)


def test_the_page_does_not_overrule_the_library_after_a_refit(visit):
    page = visit("data=crossing-waves&method=bfb&bfb.accelerate=true")
    page.do(page.bench.run).settle().do(page.bench.refit).settle()
    advice = advice_on(page.do(page.bench.tune, lam=99).settle().bench)
    assert (advice.tone, advice.sentences[0]) == ("doubtful", page.run.result.remarks[0])
    assert "No mode was kept" in advice.sentences[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda bench: bench.tune(lam=2),
        lambda bench: bench.choose("j2"),
        lambda bench: bench.set_formulas(["t"]),
    ],
)
@pytest.mark.parametrize("refitted", [False, True])
def test_a_result_that_the_controls_do_not_give_says_so(visit, change, refitted):
    page = visit("data=one-pulse")
    page.do(page.bench.run).settle()
    if refitted:
        page.do(page.bench.refit).settle()
    page.bench.live = False
    assert advice_on(page.bench).tone == "good"
    assert advice_on(page.do(change, page.bench).bench).word == "Outdated."
    followed(page, "Run these settings")
    assert advice_on(page.bench).tone != "outdated"


def test_so_does_one_beside_a_frame_that_was_refused(visit):
    page = visit("data=one-pulse")
    frames = FrameListView(page.bench)
    page.do(frames.draw)
    frames._frames[0].formula = "c*t"
    page.do(page.bench.run).settle().do(frames.draw)
    assert "refused" in advice_on(page.bench).sentences[0]


def test_a_stopped_run_goes_on_to_its_planned_end(visit):
    page = visit("data=one-pulse&alm.target_error=null&alm.tol=0&alm.max_iter=200")
    page.do(page.bench.run, slow=True).until(lambda: page.run.result)
    assert page.do(page.bench.stop).settle().run.result.iterations < 200
    assert advice_on(page.bench).word == "Stopped early."
    assert followed(page, "Go on").result.iterations == 200


def test_a_run_that_was_saved_without_a_verdict_gets_one(visit):
    page = visit("data=multilinear&method=bfb&lam=15")
    del page.do(page.bench.run).settle().run.summary["verdict"]
    assert advice_on(page.bench).word == "Working."
    assert advice_on(page.settle().bench).tone == "doubtful"


def test_an_uploaded_robust_refit_has_its_noise_term_in_the_controls(visit, tmp_path):
    data, frames = line(count=20)
    spod.auto(spoiled(data, 0.03), frames).save(tmp_path / "run.nc")
    page = visit().upload(tmp_path / "run.nc")
    assert page.run.method.robust and page.bench.controls.method().has_noise_term
    assert advice_on(page.bench).word == "Made elsewhere."


@pytest.mark.parametrize(
    ("setting", "name"),
    [("mu_factor", "μ/μ₀"), ("lam", "λ"), ("lam_noise", "λ noise"), ("max_iter", "Iterations")],
)
def test_messages_use_the_pages_names(visit, setting, name):
    page = visit()
    assert page.do(page.bench.tune, **{setting: -1}).bench.notice.startswith(f"{name} must ")


def test_the_users_own_words_are_left_as_they_are():
    own = "Unknown name 'lam' in tol.csv, my-lam/mu or alm.lam."
    assert in_page_words(f"It's time_axis, or lam. {own}") == f"It's Time axis, or λ. {own}"
