from types import SimpleNamespace

import pandas as pd
import pytest

from pyflow.paper.power_table import power_table


def _sweep(throughput, dynamic, status="ok"):
    place = {"point": "p", "target": "t"}
    kernels = [
        place | {"kernel": name, "power_dynamic_mw": mw, "power_static_mw": 1, "area_um2": 10 * mw}
        for name, mw in zip(("pcu", "miu", "vspu"), dynamic, strict=True)
    ]
    points = [place | {"status": status, "throughput_mbps": throughput, "sram_from": "model"}]
    return SimpleNamespace(points=pd.DataFrame(points), kernels=pd.DataFrame(kernels))


def test_the_faster_design_is_slowed_to_the_other_and_keeps_its_leakage():
    table = power_table({"mmse": _sweep(200, (40, 20, 2)), "pcg": _sweep(100, (20, 10, 9))}, 50)
    assert table["mmse_mw"].dropna().tolist() == pytest.approx([21, 11, 2, 34])
    assert table["pcg_mw"].tolist() == pytest.approx([21, 11, 10, 42, 8, -50, -42])
    assert set(table["throughput_mbps"]) == {100}
    assert table["pcg_um2"].dropna().tolist() == [200, 100, 90, 390, -230]
    assert set(table["sram_from"]) == {"model"}


def test_there_is_no_table_where_one_detector_failed():
    sweeps = {"mmse": _sweep(1, (1, 1, 1), "failed"), "pcg": _sweep(1, (1, 1, 1))}
    assert power_table(sweeps, 50).empty
