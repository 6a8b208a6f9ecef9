"""Hidden blocks tell true paths from wrong ones, where a fit's own error cannot."""

import numpy as np
import pytest

import spodcore as spod
from spodcore.validation.blocks import FOLDS, Fold

X, T = np.arange(200.0)[:, None], np.arange(10.0)
WAVE = sum(np.exp(-0.5 * ((X - at - 9 * T) / 4) ** 2) for at in (20, 45, 90))
NOISE = np.random.default_rng(0).normal(size=WAVE.shape)


def test_few_snapshots_which_pod_fits_exactly():
    data = spod.Snapshots(WAVE)
    true, wrong = (spod.cross_validate(data, [spod.Shift(speed * T)]) for speed in (9, -5))
    assert spod.pod_error(data, 10) < 1e-12
    assert true.error < 0.02 < 0.3 < min(wrong.error, true.pod_error)
    assert true.pod_error == wrong.pod_error


@pytest.mark.parametrize("level", [0.02, 0.1])
def test_the_error_is_the_noise_that_nothing_can_foretell(level):
    field = WAVE + level * NOISE
    check = spod.cross_validate(spod.Snapshots(field), [spod.Shift(9 * T)])
    assert 0.95 < check.error / (level / field.std()) < 1.3


def test_pure_noise_is_not_foretold():
    check = spod.cross_validate(spod.Snapshots(NOISE), [spod.Shift(9 * T), spod.Shift()])
    assert min(check.error, check.pod_error) > 0.97


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1, 1e5), (-1e9, 3e9)])
def test_units_and_offsets_play_no_part(scale, offset):
    field, frames = WAVE + 0.05 * NOISE, [spod.Shift(9 * T)]
    plain, other = (
        spod.cross_validate(spod.Snapshots(q), frames) for q in (field, scale * field + offset)
    )
    assert other.error == pytest.approx(plain.error, rel=1e-3)


def test_the_folds_hide_each_known_value_once():
    data = spod.Snapshots(np.where(NOISE > 2, np.nan, WAVE))
    hidden = sum(np.isnan(Fold(data, number).visible.values) for number in range(FOLDS))
    assert np.array_equal(hidden, np.where(NOISE > 2, FOLDS, 1))


def test_an_automatic_run_carries_its_check_through_a_file(tmp_path):
    data = spod.Snapshots(WAVE + 0.05 * NOISE)
    result = spod.auto(data, [spod.Shift(9 * T)])
    result.save(tmp_path / "run.nc")
    assert result.ranks == (1,)
    expected = spod.cross_validate(data, [spod.Shift(9 * T)])
    assert (
        spod.load_result(tmp_path / "run.nc").cross_validation
        == result.cross_validation
        == expected
    )


@pytest.mark.parametrize(
    ("values", "frames", "cause"),
    [
        (np.ones((20, 10)), [spod.Shift()], "same everywhere"),
        (WAVE, [], "frame"),
        (WAVE, [spod.Shift(np.arange(7))], "7 values"),
    ],
)
def test_bad_input(values, frames, cause):
    with pytest.raises(spod.InputError, match=cause):
        spod.cross_validate(spod.Snapshots(values), frames)


def test_held_out_snapshots_credit_pulses_that_a_block_would_hide_whole():
    t = np.arange(60.0)
    paths = 2 * t, -1.5 * t
    field = sum(
        np.cos(beat * t) * np.exp(-0.5 * ((X - at - path) / 3) ** 2)
        for beat, at, path in zip((0.3, 0.11), (30, 160), paths, strict=True)
    )
    data = spod.Snapshots(field)
    true, wrong = (
        spod.cross_validate(data, [spod.Shift(size * path) for path in paths], "snapshots")
        for size in (1, 0.3)
    )
    assert true.error < 1e-3 < 0.3 < wrong.error
    assert true.pod_error == wrong.pod_error > 0.3


def test_a_number_that_is_free_in_each_snapshot_gives_pod_a_mode():
    jitter = np.random.default_rng(0).normal(0, 9, 60)
    data = spod.Snapshots(np.exp(-0.5 * ((X - 100 - jitter) / 4) ** 2))
    free, smooth = (
        spod.cross_validate(data, [spod.Shift(path)], hold_out="snapshots")
        for path in (jitter, np.linspace(0, 1, 60))
    )
    assert free.error < free.pod_error < 0.9 * smooth.pod_error


def test_what_is_held_out_must_be_known():
    with pytest.raises(spod.InputError, match=r"hold_out.*snapshots"):
        spod.cross_validate(spod.Snapshots(WAVE), [spod.Shift()], hold_out="rows")
