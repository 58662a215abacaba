import base64
import io

import numpy as np
from PIL import Image

from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.stages.jobs import JobRun
from seisproof.report import embedding
from seisproof.report.page import report
from support.lines import TRIM, made_line, write_rows
from support.studies import run_config, write_config


def test_a_field_study_comes_first_and_opens_with_what_to_do(tmp_path, monkeypatch):
    traces, words, _ = made_line()
    params = {name: value for name, value in TRIM.items() if name != "max_shift"}
    params["input"] = write_rows(
        tmp_path / "a.sgy", traces, words | {"offset": words["offset"] / 0.3048}, binary={3255: 2}
    )
    studies = {
        "paper": {"experiment": "codes.correlation"},
        "<b>mine": {"experiment": "trim.field", "params": params, "sweep": {"max_shift": [0.002, 0.016]}},
    }
    plan = run_config(load_config(write_config(tmp_path / "c.yaml", studies, output=tmp_path / "out")))
    page = report(JobRun(plan, "report", "report"))[0].read_text("utf-8").partition("<section")[2]
    order = ["&lt;b&gt;mine", "6 gathers", "max_shift: 0.016", "traces.sgy", "in feet", "<img", "<table", "<h2>paper"]
    assert sorted(order, key=page.index) == order
    assert "<code>units</code> overrides" in page and "<b>" not in page
    assert page.count("<img") == len(list(tmp_path.glob("out/*/figures/*.png")))

    monkeypatch.setattr(embedding, "_ROOM", 0)
    for path, url in embedding.embedded(sorted(tmp_path.glob("out/*mine/figures/*.png"))).items():
        content = base64.b64decode(url.partition(",")[2])
        packed, whole = (np.asarray(Image.open(own).convert("RGB"), int) for own in (io.BytesIO(content), path))
        assert len(content) < path.stat().st_size / 2 and np.abs(packed - whole).max() < 32
