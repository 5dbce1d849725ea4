import io
import struct
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from pyflow import InputError, equalize
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus
from pyflow.mimo.stimulus_files import items, load_stimulus
from tests.stimulus_files.writers import every_format, write_npz, write_v7

LINK = LinkSettings(blocks=5, qam={4: 1, 64: 2})
SIZE = (3, 8, 4)
CLEAN = vars(make_stimulus(LINK, *SIZE))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my data.bin"


@pytest.fixture
def load(path):
    def load(arrays, write=write_npz, size=SIZE, link=LINK):
        write(path, arrays)
        return load_stimulus(path, *size, link)

    return load


def blocks_last(arrays):
    return {name: np.moveaxis(array, 0, -1) for name, array in arrays.items()}


def assert_clean(loaded, blocks=np.s_[:], tolerance=1e-12):
    gain = abs(loaded.H[0, 0, 0] / CLEAN["H"][blocks][0, 0, 0])
    for name, order in {"H": 1, "y": 1, "noise_var": 2, "qam": 0, "x": 0}.items():
        ours, clean = getattr(loaded, name), CLEAN[name][blocks]
        assert (ours.shape, ours.dtype) == (clean.shape, clean.dtype)
        np.testing.assert_allclose(ours, gain**order * clean, rtol=tolerance)


@every_format
@pytest.mark.parametrize("arrange", [dict, blocks_last])
def test_every_format_and_axis_order(load, write, arrange):
    assert_clean(load(arrange(CLEAN), write))


@every_format
@pytest.mark.parametrize("qam", [CLEAN["qam"][0], CLEAN["qam"][:1].T.astype(float)])
def test_shared_values_any_letter_case_and_other_variables(load, write, qam):
    arrays = {"h": CLEAN["H"], "Y": CLEAN["y"], "X": CLEAN["x"], "QAM": qam, "other": np.nan}
    assert_clean(load(arrays | {"Noise_Var": CLEAN["noise_var"][0]}, write))


@every_format
def test_a_single_block_needs_no_block_axis(load, write):
    assert_clean(load({name: array[0] for name, array in CLEAN.items()}, write), np.s_[:1])


@pytest.mark.parametrize("last", [False, True])
def test_several_block_axes(load, last):
    arrays = {name: array[:4].reshape(2, 2, *array.shape[1:]) for name, array in CLEAN.items()}
    assert_clean(load(blocks_last(blocks_last(arrays)) if last else arrays), np.s_[:4])


def test_single_precision_big_endian_and_fortran_order(load):
    odd = {name: np.asfortranarray(CLEAN[name]).astype(">c8") for name in ("H", "y", "x")}
    loaded = load(CLEAN | odd)
    assert_clean(loaded, tolerance=1e-6)
    np.testing.assert_array_equal(loaded.x, CLEAN["x"])


def test_one_vector_a_block_needs_no_symbol_axis(load):
    arrays = CLEAN | {"y": CLEAN["y"][..., 0], "x": CLEAN["x"][..., 0]}
    np.testing.assert_array_equal(load(arrays, size=(3, 8, 1)).x, CLEAN["x"][..., :1])


@pytest.mark.parametrize("scale", [1e-150, 3e-7, 1e150])
def test_any_scale(load, scale):
    scaled = {"H": scale * CLEAN["H"], "y": scale * CLEAN["y"]}
    loaded = load(CLEAN | scaled | {"noise_var": scale**2 * CLEAN["noise_var"]})
    assert_clean(loaded)
    assert 0.5 <= abs(loaded.H).max() < 1


def test_x_may_be_absent(load):
    assert load({name: CLEAN[name] for name in CLEAN if name != "x"}).x is None


@every_format
def test_with_only_h_the_symbols_are_made(load, write):
    H = 1e-200 * CLEAN["H"][..., ::-1] * [100, 10, 1]
    made = load({"H": H}, write, (3, 8, 256), LinkSettings(snr_db=[10, 20], qam={4: 1, 64: 2}))
    assert (made.qam == [64, 64, 4]).all()
    received = np.mean(np.sum(abs(made.H) ** 2, axis=2), axis=1)
    np.testing.assert_allclose(made.noise_var, received / 100)
    noise = np.mean(abs(made.y - made.H @ made.x) ** 2, axis=(1, 2))
    np.testing.assert_allclose(noise, made.noise_var, rtol=0.1)


def test_without_y_the_files_other_arrays_still_count(load):
    made = load({"H": CLEAN["H"], "qam": 256, "noise_var": 0})
    assert (made.qam == 256).all()
    np.testing.assert_allclose(equalize(made.H, made.y, 0, 256).decision, made.x)


def test_a_user_who_is_off_sends_nothing_and_adds_no_power(load):
    qam = CLEAN["qam"] * [1, 1, 0]
    made = load({"H": CLEAN["H"], "qam": qam, "x": CLEAN["x"]}, link=LinkSettings(snr_db=20))
    np.testing.assert_array_equal(made.x, CLEAN["x"] * [[1], [1], [0]])
    received = np.mean(np.sum(abs(made.H[..., :2]) ** 2, axis=2), axis=1)
    np.testing.assert_allclose(made.noise_var, received / 100)


def test_a_cube_is_ambiguous_unless_another_array_tells(load):
    cube = vars(make_stimulus(LinkSettings(blocks=3), 3, 3, 2))
    with pytest.raises(InputError, match="ambiguous"):
        load({"H": cube["H"]}, size=(3, 3, 2))
    np.testing.assert_array_equal(load(blocks_last(cube), size=(3, 3, 2)).x, cube["x"])


def with_nan():
    y = CLEAN["y"].copy()
    y[2, 7, 1] = np.nan
    return y


@every_format
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": with_nan()}, r"y holds NaN or infinity at index \[2, 7, 1\]"),
        ({"H": CLEAN["H"].swapaxes(1, 2)}, r"H has shape \(5, 3, 8\).*transposed"),
        ({"H": CLEAN["H"][..., :2]}, "design.U = 3"),
        ({"y": CLEAN["y"][..., :3]}, "design.symbols = 4"),
        ({"y": CLEAN["y"][:2]}, "same number of blocks"),
        ({"y": blocks_last(CLEAN)["y"]}, "first in one array and last in another"),
        ({"H": 0 * CLEAN["H"]}, "H is all zero"),
        ({"H": None}, r"no array named H; it holds .*noise_var .*, y \(5, 8, 4\)"),
        ({"qam": None, "noise_var": None}, "holds y, so it needs noise_var and qam too"),
        ({"qam": [2, 6, 6]}, "qam holds 2"),
        ({"noise_var": -30}, "not a level in dB"),
        ({"x": CLEAN["x"] * np.sqrt(42)}, "no point of 4-QAM with unit mean energy"),
        ({"qam": None, "QAM": 4, "Qam": 4}, "both QAM and Qam"),
    ],
)
def test_bad_content_is_named(load, write, change, message):
    arrays = {name: array for name, array in (CLEAN | change).items() if array is not None}
    with pytest.raises(InputError, match=f"my data.bin: .*{message}"):
        load(arrays, write)


@pytest.mark.parametrize(
    ("write", "H", "message"),
    [
        (write_npz, np.array([{}], dtype=object), "pickled"),
        (write_npz, np.array(["text"]), "plain numeric"),
        (write_npz, np.zeros((0, 8, 3)), "H is empty"),
        (write_v7, np.array([1, "a"], dtype=object), "MATLAB cell"),
        (write_v7, {"field": 1}, "MATLAB struct"),
        (write_v7, np.zeros((0, 0)), "H is empty"),
    ],
)
def test_what_is_no_array_of_numbers(load, write, H, message):
    with pytest.raises(InputError, match=message):
        load({"H": H}, write)


def test_a_pickle_in_another_variable_is_left_alone(load):
    assert_clean(load(CLEAN | {"notes": np.array([{}], dtype=object)}))


def test_a_matlab_object_in_the_workspace_is_left_alone(path):
    def element(kind, body):
        return struct.pack("=II", kind, len(body)) + body + bytes(-len(body) % 8)

    write_v7(path, CLEAN)
    names = b"".join(element(1, text) for text in (b"title", b"MCOS", b"string"))
    opaque = element(14, element(6, struct.pack("=II", 17, 0)) + names + element(14, b""))
    path.write_bytes(path.read_bytes() + opaque)
    assert_clean(load_stimulus(path, *SIZE, LINK))


def test_a_cut_in_another_variable_does_not_pass_for_a_file_with_only_h(path):
    savemat(path, {"H": CLEAN["H"], "other": np.ones(9999)} | CLEAN, appendmat=False)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(InputError, match="cut short"):
        load_stimulus(path, *SIZE, LINK)


def test_v73_data_must_be_in_the_file(path):
    with h5py.File(path, "w") as file:
        file["H"] = h5py.ExternalLink(str(path.with_name("other.h5")), "H")
    with pytest.raises(InputError, match="not a link"):
        load_stimulus(path, *SIZE, LINK)


@every_format
@pytest.mark.parametrize("kept", [0.2, 0.6, 0.95])
def test_a_truncated_file(path, write, kept):
    write(path, CLEAN)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match="damaged or cut short"):
        load_stimulus(path, *SIZE, LINK)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot be read"),
        (b"", "is empty"),
        (b"1,2,3\n", "not an .npz, .npy, HDF5 or MATLAB"),
        (b"\x93NUMPY\x01\x00", "cut short"),
        (b"# Created by Octave 9", "save -v7"),
    ],
)
def test_a_foreign_file(path, content, message):
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_stimulus(path, *SIZE, LINK)


def test_a_huge_array_is_refused_by_its_header(path):
    header = io.BytesIO()
    fields = {"descr": "<c16", "fortran_order": False, "shape": (10**10, 8, 3)}
    np.lib.format.write_array_header_1_0(header, fields)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("H.npy", header.getvalue())
    with pytest.raises(InputError, match="H has 240,000,000,000 values"):
        load_stimulus(path, *SIZE, LINK)
    with h5py.File(path, "w") as file:
        file.create_dataset("H", shape=(3, 8, 10**10), dtype=float, chunks=(3, 8, 1))
    with pytest.raises(InputError, match="H has 240,000,000,000 values"):
        load_stimulus(path, *SIZE, LINK)


@every_format
@pytest.mark.parametrize(
    ("value", "message"),
    [
        (119, "H has 120"),
        (159, "made"),
    ],
)
def test_limits(load, write, monkeypatch, value, message):
    monkeypatch.setattr(items, "MAX_VALUES", value)
    with pytest.raises(InputError, match=f"{message}.*the limit is {value}"):
        load({"H": CLEAN["H"]}, write)


def test_sionnas_file(shared_dir):
    path = shared_dir / "stimulus" / "sionna_cdl_b_128x8.npz"
    loaded = load_stimulus(path, 8, 128, 14, LINK)
    x0 = equalize(loaded.H, loaded.y, loaded.noise_var, loaded.qam).x0
    np.testing.assert_allclose(x0, np.load(path)["x_zf"], rtol=0, atol=1e-11)
