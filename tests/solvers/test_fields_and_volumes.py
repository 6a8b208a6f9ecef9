"""Joined fields, complex ones and volumes, against the textbook and against analytic fields."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from tests import textbook
from tests.problems import distance

X, T = np.arange(96) / 96, np.arange(48) / 96


def pulse(centre, width=0.05, x=X):
    return np.exp(-((((x[:, None] - centre + 0.5) % 1 - 0.5) / width) ** 2))


def join(fields, scales=None, **grid):
    return spod.Snapshots.join({n: spod.Snapshots(v, **grid) for n, v in fields.items()}, scales)


@pytest.mark.parametrize("name", ["alm", "bfb", "jfb"])
@pytest.mark.parametrize(
    ("layers", "shape"), [((2,), (21,)), ((3,), (9, 8)), ((), (7, 8, 6)), ((2,), (6, 5, 7))]
)
def test_the_fast_path_agrees_with_the_textbook(name, layers, shape):
    chance, count = np.random.default_rng(len(shape)), 11
    paths = chance.uniform(-9, 9, (2, len(shape), count))
    paths[1, -1] *= len(shape) == 1
    shifts = [textbook.KroneckerShift(layers + shape, [None] * len(layers) + [*p]) for p in paths]
    points = np.prod(layers + shape)
    q = sum(
        s.apply(chance.normal(size=(points, 2)) @ chance.normal(size=(2, count))) for s in shifts
    )
    q += 5 * (chance.random(q.shape) < 0.03)
    values, units = (
        q.reshape(*layers, *shape, count),
        [1e5, 1e-2, 3.0][: np.prod(layers, dtype=int)],
    )
    if layers:
        data = join({f"c{i}": v * units[i] for i, v in enumerate(values)}, units)
    else:
        data = spod.Snapshots(values)
    if name == "alm":
        method, states = spod.ALM(1.0, 0.1, 0.3), textbook.alm(q, shifts, 1.0, 0.1, 0.3)
    else:
        method = (spod.JFB if name == "jfb" else spod.BFB)(2.0, 0.3)
        states = textbook.forward_backward(q, shifts, 2.0, 0.3, joint=name == "jfb")
    frames = [spod.Shift(*path) for path in paths]
    result = spod.decompose(data, frames, replace(method, tol=0, max_iter=40))
    expected = textbook.after(states, 40)
    found = (result.reconstruct().T / (units if layers else 1)).T.reshape(q.shape)
    assert distance(found, expected.reconstruction) < 1e-3
    assert result.ranks == expected.ranks
    assert result.error == approx(expected.error, abs=1e-4)


def acoustic(offset=1e5):
    right, left = pulse(0.3 + T), 0.7 * pulse(0.7 - T)
    return {"p": offset + 4 * (right + left), "u": 0.01 * (right - left)}


def test_auto_parts_an_acoustic_pair_in_both_fields():
    fields = acoustic()
    result = spod.auto(join(fields, x=X, t=T))
    assert result.ranks == (1, 1)
    assert distance(result["p"].reconstruct() - 1e5, fields["p"] - 1e5) < 1e-3
    assert distance(result.reconstruct()[1], fields["u"]) < 1e-3
    assert distance(result["u"].frames[0].laboratory(), 0.01 * pulse(0.3 + T)) < 1e-3


def test_each_field_comes_back_in_its_unit_with_its_own_error():
    fields = acoustic(0)
    fields["u"][::7, ::5] = np.nan
    data, method = join(fields, x=X, t=T), spod.BFB(0.5, 0.2, max_iter=5)
    result = spod.decompose(data, [spod.Shift(T), spod.Shift(-T)], method)
    np.testing.assert_allclose(data.values, list(fields.values()), rtol=1e-15)
    for index, (name, values) in enumerate(fields.items()):
        part = result[name]
        misfit = values - result.reconstruct()[index] - result.noise[index]
        np.testing.assert_allclose(part.residual(), misfit, atol=1e-12)
        assert result.errors[name] == approx(np.sqrt(np.nansum(misfit**2) / np.nansum(values**2)))
        assert part.frames[1].modes == approx(result.frames[1].modes[index])
        assert (part.frames[1].amplitudes == result.frames[1].amplitudes).all()
    in_bars = join(fields | {"p": 1e-5 * fields["p"]}, x=X, t=T)
    assert spod.decompose(in_bars, result.frames, method).errors == approx(result.errors)
    assert result.at(T[3]) == approx(result.reconstruct(3))
    stronger = join({name: 3 * np.nan_to_num(v) for name, v in acoustic(0).items()}, x=X, t=T)
    exact = spod.refit(spod.decompose(data, result.frames, spod.BFB(accelerate=True)))
    assert exact.project(stronger, result.frames).reconstruct() == approx(stronger.values, abs=1e-3)


@pytest.mark.parametrize(
    ("names", "vectors"),
    [
        ("u v p", ((0, 1),)),
        ("T U_y U_x Bx By", ((2, 1), (3, 4))),
        ("u1 u2", ((0, 1),)),
        ("x-velocity y-velocity", ((0, 1),)),
        ("u10 v10 t2m", ((0, 1),)),
        ("c1 c2 flux", ()),
    ],
)
def test_the_components_of_a_vector_share_a_scale(names, vectors):
    noise = np.random.default_rng(0).normal(size=(9, 8, 30))
    layers = join({name: 10.0**i * noise for i, name in enumerate(names.split())}).layers
    assert layers.vectors == vectors
    assert len(set(layers.scales)) == len(names.split()) - len(vectors)


def test_a_vector_turns_with_its_frame():
    line, angle = np.arange(40) / 20 - 1, np.linspace(0, 3, 14)
    places = (line[:, None, None] + 1j * line[:, None]) * np.exp(-1j * angle)
    size = np.exp(-(np.abs(places - 0.35) ** 2) / 0.03)
    jet = size * np.exp(1j * angle)
    data = join({"u": jet.real, "T": size, "v": jet.imag}, x=line, y=line, periodic=False)
    result = spod.decompose(data, [spod.Rotation(angle, (0, 0))], spod.J2(1, max_iter=100))
    assert max(result.errors.values()) < 2e-3
    assert result["v"].reconstruct() == approx(result.reconstruct()[2], abs=1e-12)
    assert np.abs(result.frames[0].comoving()[2]).max() < 0.01
    with pytest.raises(spod.InputError, match="must have one scale"):
        spod.decompose(spod.Snapshots.join({n: data[n] for n in "uv"}, [1, 5]), result.frames)


def test_a_complex_wave_is_kept_whole():
    wave = pulse(0.2 + T) * np.exp(40j * (X[:, None] - T) - 9j * T)
    masked = np.ma.masked_array(wave, np.random.default_rng(0).random(wave.shape) < 0.05)
    data = spod.Snapshots(masked, X, T, complex_part="both")
    assert data.shape == wave.shape and (data.values == wave)[~masked.mask].all()
    result = spod.auto(data, [spod.Shift(T)])
    assert result.ranks == (2,)
    assert distance(result.reconstruct(), wave) < 1e-3
    assert result.error_against(wave) == approx(distance(result.reconstruct(), wave))


def blobs(periodic):
    line, t = np.arange(24) / 24, np.arange(20) / 20
    paths = np.multiply.outer([[0.45, 0.3, 0.1], [-0.4, 0.0, -0.25]], t)
    parts = [
        np.einsum(
            "it,jt,kt->ijkt",
            *(pulse(at + own, 0.11, line) for at, own in zip(start, path, strict=True)),
        )
        for start, path in zip([(0.27, 0.35, 0.45), (0.7, 0.5, 0.62)], paths, strict=True)
    ]
    clean = parts[0] * (1 + 0.3 * np.sin(5 * t)) - 0.8 * parts[1]
    gappy = np.where(np.random.default_rng(0).random(clean.shape) < 0.05, np.nan, clean)
    data = spod.Snapshots(clean if periodic else gappy, line, t, y=line, z=line, periodic=periodic)
    return data, [spod.Shift(*path) for path in paths], clean


@pytest.mark.slow
def test_auto_finds_two_blobs_in_a_volume():
    data, frames, clean = blobs(periodic=True)
    result = spod.auto(data)
    assert result.ranks == (1, 1)
    assert result.error_against(clean) < 1e-3
    assert result.frames[0].transform.z == approx(frames[0].z, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "method",
    [
        spod.ALM(mu_factor=0.01, max_iter=15),
        spod.BFB(2.0, accelerate=True, max_iter=30),
        spod.J3(1, max_iter=3),
    ],
)
def test_an_open_volume_with_gaps_is_filled_in(method):
    data, frames, clean = blobs(periodic=False)
    rough = spod.decompose(data, frames, method)
    result = spod.decompose(data, frames, spod.Refit(1, max_iter=60), start=rough)
    assert result.error_against(clean) < 5e-3


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (spod.Rotation(0.1, (0, 0)), "needs 2-D data, but this is 3-D"),
        (spod.RadialShift(0.1, (0, 0)), "needs 2-D data, but this is 3-D"),
        (spod.Warp(1.0), "needs 1-D or 2-D data"),
        (spod.Shift(np.ones((4, 3))), r"needs \(3,\)"),
    ],
)
def test_other_motions_say_that_they_are_flat(frame, words):
    with pytest.raises(spod.InputError, match=words):
        spod.decompose(spod.Snapshots(np.ones((4, 4, 4, 3))), [frame])


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda u: spod.Snapshots.join([u, u]), "by their names"),
        (lambda u: spod.Snapshots.join({"u": u, "v": spod.Snapshots(u.values)}), "on one grid"),
        (lambda u: spod.Snapshots.join({"u": u, "v": spod.Snapshots(u.values, X)}), "other times"),
        (lambda u: spod.Snapshots.join({"u": u}, {"w": 1}), "scales names 'w'"),
        (lambda u: spod.Snapshots.join({"u": u}, {"u": 0}), "above 0"),
        (lambda u: spod.Snapshots.join({"u": u}, vectors=[("u", "w")]), "groups of two or three"),
        (lambda u: spod.Snapshots.join({"u": u, "v": u})["w"], "The fields are u, v"),
        (lambda u: spod.decompose(u, [spod.Shift(z=T)]), "moves along z, but the data has only x"),
    ],
)
def test_what_cannot_be_joined_is_named(use, words):
    with pytest.raises(spod.InputError, match=words):
        use(spod.Snapshots(pulse(T), X, T))


@pytest.mark.parametrize("method", ["bfb", "j2", "alm"])
def test_a_suggestion_copes_with_an_offset_in_one_field(method):
    data, frames = join(acoustic(), x=X, t=T), [spod.Shift(T), spod.Shift(-T)]
    result = spod.refit(spod.decompose(data, frames, spod.suggest(data, frames, method=method)))
    assert result.errors["u"] < 1e-2


@pytest.mark.parametrize("names", ["pu", "p"])
def test_an_offset_hides_no_outliers(names):
    clean, frames = acoustic(), [spod.Shift(T), spod.Shift(-T)]
    spikes = np.random.default_rng(0).random(clean["u"].shape) < 0.05
    data = join(
        {n: clean[n] + 3 * np.ptp(clean[n]) * spikes * (n == names[-1]) for n in names}, x=X, t=T
    )
    result = spod.auto(data, frames)
    for fit in (result, result.project(data, frames)):
        for name in names:
            assert np.abs(fit[name].reconstruct() - clean[name]).max() < 1e-3 * np.ptp(clean[name])
