import subprocess
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import spodcore as spod
from spodcore.support import limits
from spodcore.transforms.text.formulas import evaluate
from tests.io.samples import U, as_text, save_text, save_zip
from tests.io.writers import WRITERS


def peak_of(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_limits_come_from_the_environment(monkeypatch):
    limits.check_upload("run.mat", 2 * 10**9)
    with pytest.raises(spod.TooLargeError, match=r"run\.mat.*3 GB.*2 GB.*SPOD_MAX_UPLOAD"):
        limits.check_upload("run.mat", 3 * 10**9)
    monkeypatch.setenv("SPOD_MAX_UPLOAD", "1.5 MB")
    assert limits.UPLOAD.value == 1_500_000
    monkeypatch.setenv("SPOD_MAX_UPLOAD", "plenty")
    with pytest.raises(spod.InputError, match="SPOD_MAX_UPLOAD"):
        limits.check_upload("run.mat", 1)


def test_the_length_of_formulas(monkeypatch):
    monkeypatch.setenv("SPOD_MAX_FORMULA", "5")
    assert evaluate("1+2+3", {}) == 6
    with pytest.raises(spod.InputError, match="5 characters"):
        evaluate("1+2+3+4", {})


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_is_limited(tmp_path, monkeypatch, name):
    WRITERS[name](tmp_path / "saved")
    monkeypatch.setenv("SPOD_MAX_UNPACKED", "1kB")
    with pytest.raises(spod.TooLargeError, match=r"kB.*SPOD_MAX_UNPACKED.*stride"):
        spod.read(tmp_path / "saved")


@pytest.mark.parametrize("name", ["npy", "npz", "mat73", "hdf5", "netcdf3", "netcdf4"])
def test_stride_is_a_way_round_the_limit(tmp_path, monkeypatch, name):
    WRITERS[name](tmp_path / "saved")
    monkeypatch.setenv("SPOD_MAX_UNPACKED", "1kB")
    np.testing.assert_array_equal(spod.read(tmp_path / "saved", stride_t=2).values, U[:, ::2])


def test_a_terabyte_is_refused_from_its_header_and_can_be_cropped(tmp_path, monkeypatch):
    monkeypatch.setenv("SPOD_MAX_UNPACKED", "2GB")
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file.create_dataset("u", (10**6, 10**6), "f8", chunks=(64, 64))[:16, :12] = U
    with pytest.raises(spod.TooLargeError, match=r"8 TB.*1/4000"):
        spod.read(tmp_path / "run.h5")
    data = spod.read(tmp_path / "run.h5", crop_x=(0, 16), crop_t=(0, 12))
    np.testing.assert_array_equal(data.values, U)


@pytest.mark.parametrize("kind", ["npz", "mat", "struct", "zip"])
def test_packed_files_are_refused_before_they_are_unpacked(tmp_path, monkeypatch, kind):
    zeros, path = np.zeros((2000, 1000)), tmp_path / "packed"
    with path.open("wb") as stream:
        if kind == "npz":
            np.savez_compressed(stream, u=zeros)
        elif kind == "zip":
            with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("u.txt", b"0 0\n" * 4 * 10**6)
        else:
            savemat(stream, {"u": zeros if kind == "mat" else {"u": zeros}}, do_compression=True)
    monkeypatch.setenv("SPOD_MAX_UNPACKED", "1MB")

    def refuse():
        with pytest.raises(spod.TooLargeError, match="16 MB"):
            spod.read(path)

    assert peak_of(refuse) < 2e6


def test_entries_and_lines(tmp_path, monkeypatch):
    monkeypatch.setenv("SPOD_MAX_ENTRIES", "3")
    monkeypatch.setenv("SPOD_MAX_TEXT_LINE", "50")
    with pytest.raises(spod.TooLargeError, match="4 entries"):
        spod.read(save_zip(tmp_path / "run.zip", {f"{n}.txt": "1" for n in range(4)}))
    with pytest.raises(spod.TooLargeError, match="Line 1"):
        spod.read(save_text(tmp_path, as_text(U)))


def test_a_large_npy_file_is_copied_once(tmp_path):
    values = np.random.default_rng(0).normal(size=(2000, 2000))
    np.save(tmp_path / "u.npy", values)
    assert peak_of(lambda: spod.read(tmp_path / "u.npy")) < 1.3 * values.nbytes


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_a_file_that_cannot_be_mapped_under_a_memory_cap_is_read_in_blocks(tmp_path):
    np.lib.format.open_memmap(tmp_path / "large.npy", "w+", float, (4000, 100_000))[0, 0] = 1
    program = f"""
import resource, psutil, spodcore as spod
read = spod.read
resource.setrlimit(resource.RLIMIT_AS, 2 * (psutil.Process().memory_info().vms + 10**9,))
print(read({str(tmp_path / "large.npy")!r}, stride_x=100, stride_t=1000).shape)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.strip() == "(40, 100)", done.stderr
