"""Models of families of runs, against fields that are known at every parameter."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy.interpolate import CubicSpline

import spodcore as spod
from spodcore.datasets import FAMILIES
from spodcore.prediction.parameters import Parameters

X, T = np.arange(128) / 128, np.linspace(0, 0.5, 30)
SPEEDS = [0.6, 0.8, 1.0, 1.2, 1.4]


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def pulse(at, width=0.04):
    return np.exp(-((((X[:, None] - at + 0.5) % 1 - 0.5) / width) ** 2))


def one(speed, t=T, start=0.2, **more):
    return spod.Snapshots(np.exp(-speed * t) * pulse(start + speed * t), X, t, **more)


def two(speed, t=T):
    values = one(speed, t).values + (0.7 + 0.1 * np.sin(9 * t)) * pulse(
        0.7 - speed**2 * t / 2, 0.06
    )
    return spod.Snapshots(values, X, t)


def shifts(runs, speeds):
    return [[spod.Shift(speed * run.t)] for run, speed in zip(runs, speeds, strict=True)]


def fitted(speeds=SPEEDS, make=one, **more):
    runs = [make(speed) for speed in speeds]
    return spod.fit_model(runs, {"speed": speeds}, shifts(runs, speeds), **more)


@pytest.fixture(scope="module")
def model():
    return fitted()


def test_an_unseen_parameter_is_predicted_and_the_baselines_are_not(model):
    truth = one(0.9).values
    assert relative(model.predict(0.9).values, truth) < 1e-4
    assert all(relative(own.values, truth) > 0.05 for own in model.baselines(0.9).values())
    assert (model.result.ranks, model.remarks, model.predict(0.9).notes) == ((1,), (), ())


def test_the_validation_is_that_of_runs_left_out_by_hand(model):
    fields = np.array([one(speed).values for speed in SPEEDS])
    modes = np.linalg.svd(np.hstack(fields))[0][:, :1]
    guesses = np.array(
        [CubicSpline(np.delete(SPEEDS, r), np.delete(fields, r, 0))(SPEEDS[r]) for r in (1, 2, 3)]
    )
    assert model.validation.interpolation_error == approx(relative(guesses, fields[1:4]))
    assert model.validation.pod_error == approx(relative(modes @ modes.T @ guesses, fields[1:4]))
    assert 1e-6 < model.validation.error < 1e-3


def test_a_parameter_may_be_named_and_the_times_chosen(model):
    t = np.array([0.0, 0.123, 0.31, 0.5])
    for parameter in (0.9, [0.9], {"speed": 0.9}, pd.Series({"speed": 0.9})):
        assert relative(model.predict(parameter, t).values, one(0.9, t).values) < 1e-4
    assert model.predict(0.9, 0.3).shape == (128, 1)


def test_beyond_the_runs_there_is_a_warning(model):
    with pytest.warns(spod.ExtrapolationWarning, match="speed = 1.5 lies outside .* 0.6 to 1.4"):
        field = model.predict(1.5)
    assert relative(field.values, one(1.5).values) < 1e-3 and "outside" in field.notes[0]


def test_a_prediction_goes_on_beyond_the_last_snapshot(model):
    t = np.linspace(0.55, 0.7, 4)
    assert relative(model.forecast(0.9, t).values, one(0.9, t).values) < 1e-3


def test_where_the_parameter_moves_nothing_a_remark_names_the_better_way():
    rough = np.random.default_rng(0).normal(size=(128, 30))
    runs = [spod.Snapshots(one(1).values + size * rough, X, T) for size in (0.1, 0.2, 0.3)]
    model = spod.fit_model(runs, [1, 2, 3], shifts(runs, [1] * 3), max_modes=2)
    assert model.validation.interpolation_error < 1e-12
    assert model.remarks[0].startswith("Plain interpolation")


def test_a_poor_fit_gets_a_remark():
    runs = [one(speed) for speed in (0.9, 1.0, 1.1)]
    model = spod.fit_model(runs, [1, 2, 3], [[spod.Shift()]] * 3, max_modes=2)
    assert "Even the fit is poor" in model.remarks[-1]


def test_one_run_with_open_ends_opens_all():
    model = fitted(make=lambda speed: one(speed, periodic=speed != 1.2))
    assert not model.predict(0.9).periodic
    assert relative(model.predict(0.9).values, one(0.9).values) < 1e-3


def test_runs_have_times_of_their_own():
    times = [
        np.linspace(0, end, n) ** 1.1
        for end, n in zip((0.5, 0.45, 0.6, 0.52, 0.4), range(25, 40, 3), strict=True)
    ]
    runs = [one(speed, t) for speed, t in zip(SPEEDS, times, strict=True)]
    model = spod.fit_model(runs, SPEEDS, shifts(runs, SPEEDS))
    field = model.predict(0.95)
    assert field.t[-1] > 0.45 and relative(field.values, one(0.95, field.t).values) < 1e-3
    assert model.validation.error < 2e-3 and model.validation.interpolation_error > 0.1
    with pytest.warns(spod.ExtrapolationWarning, match="on one side only"):
        model.predict(1.35, [0.1, 0.45])


@pytest.mark.parametrize("scattered", [False, True])
def test_two_parameters(scattered):
    points = np.array(np.meshgrid([0.6, 1.0, 1.4], [0.1, 0.25, 0.4])).reshape(2, -1).T
    points += scattered * np.random.default_rng(1).uniform(-0.05, 0.05, points.shape)
    runs = [one(speed, start=start) for speed, start in points]
    # These paths all start at 0, so the frames lack a common origin.
    table = pd.DataFrame(points, columns=["speed", "start"])
    model = spod.fit_model(runs, table, shifts(runs, points[:, 0]))
    field = model.predict({"start": 0.2, "speed": 0.9})
    assert model.result.ranks == (1,) and relative(field.values, one(0.9).values) < 3e-3
    with pytest.warns(spod.ExtrapolationWarning):
        model.predict([0.9, 0.6])


def test_an_origin_may_wander_around_a_periodic_axis():
    starts = [0.1, 0.4, 0.7, 1.0, 1.3]
    runs = [one(1, start=start) for start in starts]
    model = spod.fit_model(runs, starts, shifts(runs, [1] * 5))
    assert relative(model.predict(1.15).values, one(1, start=1.15).values) < 2e-3


def test_a_structure_that_stands_still_may_move_with_the_parameter():
    def step(at):
        return spod.Snapshots(np.tanh((X[:, None] - at) / 0.02) * (2 - T), X, T, periodic=False)

    model = spod.fit_model(map(step, (0.3, 0.45, 0.6)), (0.3, 0.45, 0.6), [[spod.Shift()]] * 3)
    assert relative(model.predict(0.38).values, step(0.38).values) < 5e-3


def test_parameters_over_decades_are_interpolated_on_a_logarithmic_scale():
    values = np.logspace(1, 5, 5)
    runs = [one(np.log10(value) / 4) for value in values]
    model = spod.fit_model(runs, values, shifts(runs, np.log10(values) / 4))
    assert relative(model.predict(3000).values, one(np.log10(3000) / 4).values) < 1e-3


def test_joined_fields_keep_their_units_with_gaps_and_outliers():
    def run(speed, spoilt=True):
        chance = np.random.default_rng(round(10 * speed))
        u, p = 0.01 * one(speed).values, 1e5 + 1e3 * speed * one(speed).values
        u = np.where(spoilt & (chance.random(u.shape) < 0.05), np.nan, u)
        p = np.where(spoilt & (chance.random(p.shape) < 0.02), 1.03e5, p)
        return spod.Snapshots.join({"u": spod.Snapshots(u, X, T), "p": spod.Snapshots(p, X, T)})

    model = fitted(make=run)
    field, truth = model.predict(0.9), run(0.9, spoilt=False)
    assert relative(field["u"].values, truth["u"].values) < 0.01
    assert relative(field["p"].values - 1e5, truth["p"].values - 1e5) < 0.01
    assert np.isfinite(model.baselines(0.9)["interpolation"].values).all()


PLANE = np.arange(32) / 32
XX, YY, S = PLANE[:, None, None], PLANE[:, None], np.linspace(0, 1, 10)


def bump(x, y):
    return np.exp(-(x**2 + y**2) / 0.1**2)


# For a rate: the field, and the frame that follows it.
KINDS = {
    "shear": lambda a: (bump(XX - 0.4 - 0.2 * a * YY * S, YY - 0.5), spod.Shift(0.2 * a * YY * S)),
    "warp": lambda a: (
        bump(XX - 0.4 - 0.1 * a * XX * S, YY - 0.5),
        spod.Warp(0.1 * a * XX * S + 0 * YY),
    ),
    "rotation": lambda a: (
        bump(XX - 0.5 - 0.15 * np.cos(a * S), YY - 0.5 - 0.15 * np.sin(a * S)),
        spod.Rotation(a * S, (0.5, 0.5)),
    ),
    "rotation about a moving centre": lambda a: (
        bump(XX - 0.3 - 0.1 * a - 0.15 * np.cos(a * S), YY - 0.5 - 0.15 * np.sin(a * S)),
        spod.Rotation(a * S, (0.3 + 0.1 * a, 0.5)),
    ),
    "front, measured from its end": lambda a: (
        bump(np.hypot(XX - 0.5, YY - 0.5) - 0.25 - 0.05 * a * S, 0),
        spod.RadialShift(0.05 * a * (S - 1), (0.5, 0.5)),
    ),
    "stretch": lambda a: (
        bump((XX - 0.5) / (1 + a * S / 4), (YY - 0.5) / (1 + a * S / 4)),
        spod.Affine(scale=1 + a * S / 4, centre=(0.5, 0.5)),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_frame(kind):
    fields, frames = zip(*map(KINDS[kind], (1.0, 1.5, 2.0)), strict=True)
    runs = [spod.Snapshots(field, PLANE, S, y=PLANE, periodic=False) for field in fields]
    model = spod.fit_model(runs, (1.0, 1.5, 2.0), [[frame] for frame in frames], max_modes=1)
    assert relative(model.predict(1.2).values, KINDS[kind](1.2)[0]) < 0.01


def test_lazy_runs_stay_lazy(tmp_path):
    for speed in SPEEDS:
        np.save(tmp_path / f"{speed}.npy", one(speed).values.T)
    runs = [spod.read(tmp_path / f"{s}.npy", lazy=True, time_axis=0, periodic=True) for s in SPEEDS]
    frames = [[spod.Shift(128 * speed * T)] for speed in SPEEDS]
    model = spod.fit_model(runs, SPEEDS, frames)
    assert model.result.data.is_lazy
    assert relative(model.predict(0.9).values, one(0.9).values) < 1e-3
    assert model.baselines(1.2)["interpolation"].values == approx(one(1.2).values)


@pytest.mark.slow
def test_frames_are_found_and_matched_whatever_the_order_of_the_runs():
    speeds = [1.2, 0.6, 1.4, 1.0, 0.8]
    model = spod.fit_model(map(two, speeds), speeds)
    assert (model.result.ranks, model.remarks) == ((1, 1), ())
    assert relative(model.predict(0.9).values, two(0.9).values) < 1e-3


@pytest.mark.slow
def test_a_wave_may_stand_still_in_one_run_and_turn_back():
    def run(speed):
        return spod.Snapshots(pulse(0.3 + speed * T) + 0.8 * pulse(0.9 - 1.5 * T), X, T)

    model = spod.fit_model(map(run, (-0.5, 0, 0.5)), (-0.5, 0, 0.5))
    assert model.remarks == () and relative(model.predict(0.2).values, run(0.2).values) < 1e-3


@pytest.mark.slow
def test_a_run_with_another_wave_is_named():
    model = spod.fit_model([one(0.8), one(1.0), two(1.2)], [0.8, 1.0, 1.2], max_modes=4)
    assert "The frames of run 3 could not be matched" in model.remarks[0]


@pytest.mark.slow
def test_shock_tubes_are_five_times_better_than_both_baselines():
    family = FAMILIES["shock-tubes"]
    model = spod.fit_model([family.run(v).data for v in family.values], family.values, max_modes=8)
    stored = model.result.data.layers.stored
    truth = stored(family.run(family.unseen).data.values)
    error = relative(stored(model.predict(family.unseen).values), truth)
    for baseline in model.baselines(family.unseen).values():
        assert relative(stored(baseline.values), truth) > 5 * error
    assert 5 * model.validation.error < model.validation.pod_error


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 9999), count=st.integers(1, 3), spare=st.integers(2, 9))
def test_the_weights_reproduce_the_runs_and_linear_laws(seed, count, spare):
    chance = np.random.default_rng(seed)
    values = chance.normal(size=(count + spare, count)) * 10.0 ** chance.integers(-6, 6, count)
    runs = [*range(len(values))]
    parameters, point = Parameters.of(values, [*map(str, runs)]), values.mean(axis=0)
    assert parameters.weights(values[1], runs) == approx(np.eye(len(runs))[1], abs=1e-6)
    assert (parameters.weights(point, runs) @ values - point) / values.std(axis=0) == approx(
        0, abs=1e-6
    )
    assert parameters.surround(point, runs)
    assert not parameters.surround(values.max(axis=0) + 0.01 * values.std(axis=0), runs)


RUNS = [one(speed) for speed in (1, 2, 3)]
COARSE = spod.Snapshots(one(3).values[::2], X[::2], T)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([*RUNS[:2], COARSE], [1, 2, 3]), "run 3 must lie on its grid, but has 64 points"),
        ((RUNS, [1, 2, 1]), "of run 3 repeats that of run 1: parameter = 1"),
        ((RUNS[:2], [1, 2]), "at least 3 runs.* only run 1 and run 2"),
        ((RUNS, [[1, 0], [2, 1], [3, 5]]), "at least 4 runs"),
        ((RUNS, {"c": [1, 2]}), "3 runs, and each needs one value of c, but that has 2"),
        ((RUNS, [1, 2, np.nan]), "must be finite"),
        ((RUNS, {"c": "abc"}), "c must be numbers"),
        (([*RUNS[:2], RUNS[2].values], [1, 2, 3]), "run 3 is ndarray"),
        ((RUNS[0], [1]), "a list of Snapshots"),
        (([*RUNS[:2], one(3, T + 9)], [1, 2, 3]), "share no time.* run 3 begins at 9"),
        (([*RUNS[:2], spod.Snapshots.join({"a": RUNS[0], "b": RUNS[1]})], [1, 2, 3]), "of run 3"),
        ((RUNS, [1, 2, 3], [spod.Shift(T)]), "one list for each of the 3 runs"),
        ((RUNS, [1, 2, 3], [[spod.Shift(T)]] * 2 + [[spod.Shift(T[1:])]]), "frames of run 3: "),
        ((RUNS, [1, 2, 3], [[spod.Shift(T)]] * 2 + [[spod.Shift()] * 2]), "but 2 for run 3"),
    ],
)
def test_bad_runs_are_named(arguments, words):
    with pytest.raises(spod.InputError, match=words):
        spod.fit_model(*arguments)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (({"wind": 1},), "takes speed, not wind"),
        (([1, 2],), "one number for speed, but 2"),
        (
            (1, [0.1, 0.7]),
            "0.7 lies outside the runs', 0 to 0.5. For later times there is forecast",
        ),
        ((1, [0.2, 0.1]), "must rise"),
    ],
)
def test_bad_requests_are_named(model, arguments, words):
    with pytest.raises(spod.InputError, match=words):
        model.predict(*arguments)
