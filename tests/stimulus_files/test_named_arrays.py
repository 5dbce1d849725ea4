"""The mapping form of `stimulus:`, and the keys that messages offer."""

import re
import tracemalloc

import numpy as np
import pytest
import yaml

from pyflow import InputError, equalize
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.link.stimulus import make_stimulus
from pyflow.mimo.stimulus_files import items, load_stimulus
from pyflow.mimo.stimulus_files.settings import StimulusFile
from tests.stimulus_files.writers import NESTING, every_format, write_hdf5, write_npz, write_v7

LINK = LinkSettings(blocks=6, qam=16)
SIZE = (3, 8, 4)
CLEAN = vars(make_stimulus(LINK, *SIZE))
H = CLEAN["H"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my data, v2.bin"


def load(path, keys="", size=SIZE, link=LINK, notes=None):
    settings = StimulusFile.model_validate({"file": path, **yaml.safe_load(f"{{{keys}}}")})
    return load_stimulus(settings, *size, link, ([] if notes is None else notes).append)


def follow_advice(path, cause, size=SIZE):
    """Load `path` with the first key that its refusal offers."""
    with pytest.raises(InputError, match=cause) as refusal:
        load(path, size=size)
    key = yaml.safe_load(re.search(r"`(stimulus: .*?)`", str(refusal.value))[1])
    return load_stimulus(StimulusFile.model_validate(key["stimulus"]), *size, LINK)


def assert_scaled(ours, theirs):
    np.testing.assert_allclose(ours / abs(ours).max(), theirs / abs(theirs).max(), atol=1e-12)


LAYOUTS = {
    "block, user, beam": H.swapaxes(1, 2),
    "user, block, beam, block": H.reshape(2, 3, 8, 3).transpose(3, 0, 2, 1),
    "block, block, beam, user, user": H[:, None, :, :, None],
    "block, complex, beam, user": np.stack([H.real, H.imag], axis=1),
    "block, beam, user, complex": np.stack([H.real, H.imag], axis=-1),
    "Beams, Users, Blocks, block": np.moveaxis(H, 0, -1),
    "block, beam, user": H[:, None, :, None],
    "block, symbol, beam, user": np.stack([H, 2j * H[::-1]], axis=1),
}


@every_format
@pytest.mark.parametrize("axes", LAYOUTS)
def test_named_axes(path, write, axes):
    y = CLEAN["y"].reshape(2, 3, 8, 4) if axes.startswith("user") else CLEAN["y"]
    write(path, {"H": np.nan, "channel": LAYOUTS[axes], "y": y, "qam": 16, "noise_var": 0})
    loaded = load(path, f"H: {{name: channel, axes: [{axes}]}}")
    assert_scaled(loaded.H, H)
    assert_scaled(loaded.y, CLEAN["y"])


@pytest.mark.parametrize("write", NESTING)
@pytest.mark.parametrize("name", ["run.Est.H", "/run/Est/H", "RUN.est.h"])
def test_a_field_of_a_struct_or_a_group(path, write, name):
    write(path, {"a": 1, "run": {"before": np.ones(7), "Est": {"n": 2, "H": H}, "y": CLEAN["y"]}})
    loaded = load(path, f"H: {name}, y: run.y, qam: [4, 16, 64], noise_var: 0")
    assert_scaled(loaded.H, H)
    assert_scaled(loaded.y, CLEAN["y"])
    assert (loaded.qam == [4, 16, 64]).all()


def test_parts_in_two_arrays_and_a_name_with_a_dot(path):
    write_npz(path, {"h.re": H.real, "h.im": H.imag})
    assert_scaled(load(path, "H: {name: h.re, imag: h.im}").H, H)


def test_an_npy_file_is_h(path):
    with path.open("wb") as file:
        np.save(file, H)
    assert_scaled(load(path).H, H)
    with pytest.raises(InputError, match="holds H alone"):
        load(path, "y: received")


def test_plain_hdf5_is_reversed_only_where_nothing_else_fits_and_says_so(path):
    square, notes = H[:, :3], []
    write_hdf5(path, {"H": square})
    assert_scaled(load(path, size=(3, 3, 4), notes=notes).H, square)
    assert not notes
    write_hdf5(path, {"H": H.swapaxes(1, 2)})
    assert_scaled(load(path, notes=notes).H, H)
    assert "in reverse" in notes[0]


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"H": H.swapaxes(1, 2)}, "transposed"),
        ({"H": np.stack([H.real, H.imag], axis=1)}, "real and imaginary parts"),
        ({"H": np.stack([H.real, H.imag])}, "real and imaginary parts"),
        ({"H": np.stack([H.real, H.imag], axis=-1)}, "has shape"),
        ({"gains": np.ones((9, 3, 8)), "est": H, "fc": 3.5e9}, r"holds est \(6, 8, 3\)"),
        ({"H": {"tones": np.arange(64), "coeff": H}}, "not a MATLAB struct; it holds H.coeff"),
        ({"H": H, "Y": np.eye(3)}, "leave it out"),
        ({"H": H, "x": "a title"}, "leave it out"),
        ({"H": H, "qam": [1, 2]}, "leave it out"),
    ],
)
def test_the_key_that_a_refusal_offers_reads_the_file(path, arrays, cause):
    write_v7(path, arrays)
    assert_scaled(follow_advice(path, cause).H, H)


def test_a_cube_is_offered_both_orders(path):
    write_npz(path, {"H": H[:3, :3]})
    both = r"\[block, beam, user\].* or .*\[beam, user, block\]"
    assert_scaled(follow_advice(path, both, size=(3, 3, 4)).H, H[:3, :3])


def plane_waves(rows, columns, beams):
    """Return one block, (antennas, users), in which user k arrives on the DFT beam `beams[k]`."""
    r, c = np.divmod(np.arange(rows * columns), columns)
    return np.exp(2j * np.pi * np.array([p * r / rows + q * c / columns for p, q in beams])).T


@pytest.mark.parametrize(
    ("shape", "axes", "rows"),
    [((1, 32), "antenna", None), ((4, 8), "antenna", 4), ((4, 8), "antenna, antenna", None)],
)
def test_antennas_become_the_strongest_beams_of_each_block(path, shape, axes, rows):
    row = shape[0] - 1
    blocks = np.array(
        [plane_waves(*shape, [(0, 1), (row, 5)]), plane_waves(*shape, [(row, 7), (0, 2)])]
    )
    x = CLEAN["x"][:2, :2]
    grid = shape if "," in axes else (32,)
    write_npz(path, {"H": blocks.reshape(2, *grid, 2), "y": blocks @ x, "qam": 16, "noise_var": 0})
    notes = []
    keys = f"H: [block, {axes}, user]"
    loaded = load(path, keys, (2, 2, 4), LinkSettings(array_rows=rows), notes)
    assert_scaled(loaded.H, np.array([np.eye(2), np.eye(2)[::-1]]))
    np.testing.assert_allclose(loaded.y, loaded.H @ x, atol=1e-12)
    assert "100.0% of the energy" in notes[0]


def test_the_snr_of_a_made_y_is_per_antenna(path):
    write_npz(path, {"H": plane_waves(1, 32, [(0, 1), (0, 5)])})
    loaded = load(path, "H: [antenna, user]", (2, 2, 4), LinkSettings(snr_db=10))
    assert loaded.noise_var[0] == pytest.approx(np.sum(abs(loaded.H) ** 2) / 32 / 10)


@pytest.mark.parametrize(
    ("keys", "size", "message"),
    [
        ("H: [block, user, beam]", SIZE, "3 beams, but design.N_beam is 8"),
        ("H: [block, beam, user]", (3, 4, 4), "`antenna` in place of `beam`"),
        ("H: [block, antenna, user], y: none", (3, 9, 4), "8 antennas, which is fewer"),
        ("H: [beam, user]", SIZE, "has 3 axes.* names 2"),
        ("H: [complex, beam, user]", SIZE, "complex values already"),
        ("y: [block, antenna, symbol]", SIZE, "both an `antenna` axis"),
        ("y: received", SIZE, "no array named received"),
        ("H: {imag: y}", SIZE, "real arrays of one shape"),
    ],
)
def test_keys_that_do_not_fit_the_file(path, keys, size, message):
    write_npz(path, CLEAN)
    with pytest.raises(InputError, match=message):
        load(path, keys, size)


@pytest.mark.parametrize("write", NESTING)
def test_a_struct_is_never_loaded_whole_and_its_fields_have_the_limit(path, write, monkeypatch):
    write(path, {"run": {"large": np.zeros(2**22), "H": H}})
    monkeypatch.setattr(items, "MAX_VALUES", 2**20)
    tracemalloc.start()
    try:
        assert_scaled(load(path, "H: run.H").H, H)
        with pytest.raises(InputError, match="H has 4,194,304 values"):
            load(path, "H: run.large")
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_a_changed_byte_in_a_packed_matlab_file_is_noticed(path):
    write_v7(path, {"H": H})
    data = bytearray(path.read_bytes())
    data[-200] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        load(path)


@pytest.fixture
def cases(shared_dir):
    return shared_dir / "cases" / "stimulus"


def test_the_shared_plain_hdf5_files(cases):
    loaded = load(cases / "square.h5", size=(4, 4, 4))
    np.testing.assert_array_equal(loaded.H, load(cases / "square.npz", size=(4, 4, 4)).H)
    decided = equalize(loaded.H, loaded.y, loaded.noise_var, loaded.qam).decision
    np.testing.assert_allclose(decided, loaded.x)
    assert load(cases / "blocks_first.h5", size=(2, 8, 4)).H.shape == (3, 8, 2)


def test_the_shared_split_file(cases):
    split = follow_advice(cases / "split.npz", "real and imaginary parts", size=(4, 8, 4))
    np.testing.assert_allclose(split.H, load(cases / "complex.npz", size=(4, 8, 4)).H, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "cause", "blocks"),
    [
        ("named_channel.mat", "name: channel", 3),
        ("users_first.mat", r"\[block, user, beam\]", 3),
        ("sionna.npz", r"\[block, block, antenna, user, user, symbol, block\]", 15),
        ("deepmimo.npz", r"\[user, block, beam, block\]", 5),
        ("workspace.mat", "y: none", 3),
    ],
)
def test_the_shared_files_that_need_a_key(cases, name, cause, blocks):
    assert follow_advice(cases / name, cause, size=(2, 8, 4)).H.shape == (blocks, 8, 2)


def offered_axes(path):
    with pytest.raises(InputError) as refusal:
        load(path, size=(4, 16, 14))
    offers = re.findall(r"axes: \[(.*?)\]", str(refusal.value))
    assert ("Several axes fit" in str(refusal.value)) == (len(offers) > 1)
    return offers


@pytest.mark.parametrize(
    "shape", [(1, 1, 32, 4, 1, 2, 24), (4, 1, 32, 2, 2, 14, 16), (20, 1, 16, 1, 4, 4, 64)]
)
def test_seven_axes_are_offered_in_sionnas_order(path, shape):
    write_npz(path, {"H": np.ones(shape, complex)})
    assert offered_axes(path) == ["block, block, antenna, user, user, symbol, block"]


@pytest.mark.parametrize("name", ["H", "channel"])
@pytest.mark.parametrize(
    ("shape", "readings"),
    [
        ((4, 32, 24), {"user, antenna, block", "user, block, antenna"}),
        ((4, 32, 16), {"user, antenna, block", "user, block, beam"}),
        ((4, 4, 32), {"user, block, antenna", "block, user, antenna"}),
        ((2, 2, 32, 4), {"user, user, antenna, block", "block, block, antenna, user"}),
        ((4, 32, 3), {"user, antenna, block"}),
    ],
)
def test_where_several_axes_fit_each_reading_is_offered(path, name, shape, readings):
    write_npz(path, {name: np.ones(shape, complex)})
    assert set(offered_axes(path)) == readings
