from types import SimpleNamespace

import pytest
import yaml

from pyflow.backends.step import Route
from pyflow.design.loading import DEFAULT
from pyflow.flow.file import load_flow
from pyflow.flow.pruning import Pruner
from pyflow.flow.row import Row
from pyflow.outputs import Outputs
from pyflow.results.publish import publish
from tests.flow.conftest import bench  # noqa: F401

PLAIN = {"sqnr_db": 50.0, "bits_per_block": 100.0, "interval_cycles": 25, "lut": 100}


@pytest.fixture
def made_up(tmp_path):
    """Publish a sweep of the FIR filter with the given figures, a dict a row, and run no step."""

    def made_up(figures, points=None, capacity=None):
        points = points or [{"bits": 8 + index} for index in range(len(figures))]
        document = {"use": str(DEFAULT.with_name("fir")), "points": points}
        (tmp_path / "flow.yaml").write_text(yaml.safe_dump(document))
        flow = load_flow(tmp_path / "flow.yaml")
        rows = []
        for point, given in zip(flow.points, figures, strict=True):
            metrics = PLAIN | {"clock_target_ns": 4.0} | given
            status = metrics.pop("status", "ok")
            known = {name: value for name, value in metrics.items() if value is not None}
            rows.append(Row(point, point.name, {}, target="fpga", metrics=known, status=status))
        plan = SimpleNamespace(
            rows=lambda: rows,
            trials=[],
            size=len(rows),
            routes={"fpga": Route("xls", [], capacity=capacity)},
            pruner=Pruner({}, flow.metrics),
        )
        engine = SimpleNamespace(probes={}, ran=0, reused=0)
        places = {"out": tmp_path, "outputs": Outputs(tmp_path)}
        return publish(SimpleNamespace(flow=flow, plan=plan, engine=engine, notes=(), **places))

    return made_up
