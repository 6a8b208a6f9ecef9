import pytest

import spodcore as spod
from spodcore.transforms.text.frames import parse_frame
from tests.io.samples import noted
from tests.public_data import public_file


@pytest.mark.parametrize(
    ("name", "options", "shape", "periodic", "note", "frames"),
    [
        ("kdv_two_solitons.mat", {}, (512, 201), True, "4.5e-06", ["t", "0.5t"]),
        ("kuramoto_sivashinsky.mat", {}, (512, 201), True, "stored twice", ["0"]),
        (
            "schroedinger_complex.mat",
            {"complex_part": "magnitude"},
            (256, 201),
            True,
            "magnitude",
            ["0"],
        ),
        ("burgers_pulse.mat", {}, (256, 201), True, "periodic", ["0.2t", "0"]),
        ("traffic_speed.npy", {}, (200, 500), False, "1015 of", ["-t", "0"]),
    ],
)
def test_each_opens_and_decomposes(name, options, shape, periodic, note, frames):
    data = spod.read(public_file(name), **options)
    assert (data.shape, data.periodic) == (shape, periodic) and noted(data, note)
    transforms = [parse_frame(text, data) for text in frames]
    result = spod.decompose(data, transforms, spod.ALM(mu_factor=0.1, max_iter=15))
    assert result.error < 0.1 and sum(result.ranks) > 0


def test_the_truly_complex_file_asks_for_a_part():
    with pytest.raises(spod.AmbiguousError, match="real, imaginary, magnitude or both"):
        spod.read(public_file("schroedinger_complex.mat"))
