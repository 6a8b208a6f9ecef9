"""What the page says about a result, and where its button leads."""

import pytest

from spodapp.glossary import in_page_words, is_explained
from spodapp.state.advice import advice_on
from spodapp.views.status import state_of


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
def test_an_upload_is_called_plain_pod_and_a_run_after_auto_is_explained(visit, pulses):
    page = visit().upload(pulses)
    assert advice_on(page.bench).word == "This is plain POD."
    error = followed(page, "Auto").result.error
    assert page.do(page.bench.run).settle().run.result.error > 10 * error
    assert "λ shrinks each mode" in advice_on(page.bench).sentences[0]
    assert followed(page, "Refit").result.error < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("query", "label", "better"),
    [
        ("multilinear&max_iter=10", "Allow more iterations", lambda r: r.iterations == 30),
        ("multilinear&method=bfb&lam=30", "Lower λ", lambda r: r.ranks == (4, 2)),
        (
            "multilinear&mu_factor=1e-4&max_iter=3",
            "Raise μ/μ₀",
            lambda r: r.method.mu_factor > 2e-4,
        ),
        ("sine-noise&lam_noise=0.025", "Raise λ noise", lambda r: not r.remarks),
        ("multilinear&data.spurious_frame=true", "Remove frame 3", lambda r: r.ranks == (4, 2)),
        ("one-pulse&frame=0.01*t&method=bfb", "Find shifts", lambda r: r.ranks == (1,)),
    ],
)
def test_a_doubtful_result_has_a_button_that_helps(visit, query, label, better):
    page = visit(f"data={query}")
    page.do(page.bench.run).settle()
    assert advice_on(page.bench).tone == "doubtful"
    assert better(followed(page, label).result)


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
