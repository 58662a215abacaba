"""Reports of a small chain whose outputs can be swapped for others, and the browser that opens them."""

import base64
import json
import os
import re
import shutil
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import xarray as xr

from seisproof.io.labels import quantity
from seisproof.io.netcdf import write_result
from seisproof.pipeline.config.loading import load_config
from seisproof.pipeline.keys.plan import Plan
from seisproof.report import page
from seisproof.report.sections import read_section
from support.studies import run_config, write_config


@dataclass
class Run:
    plan: Plan
    sections: list

    @classmethod
    def of(cls, folder, studies):
        plan = run_config(load_config(write_config(folder / "c.yaml", studies, output=folder / "results")))
        return cls(plan, [read_section(plan, name) for name in plan.shown])

    def write_report(self):
        """From the files as they are now, whether or not the studies wrote them."""
        return page._write(self.plan, self.sections)[0]


def write_proved_stacks(path, stack, halves, proved, dt, cells):
    """A data.nc with the names that the viewer looks for. The arrays are (cell, [half,] gather, time)."""
    plane = ("gather", "time")
    variables = {
        "stack": quantity(("width", *plane), stack, "1", "stack"),
        "halves": quantity(("width", "half", *plane), halves, "1", "stack of each half"),
        "proved": quantity(("width", *plane), proved, "1", "the halves agree"),
    }
    coordinates = {
        "width": quantity("width", np.array(cells), "1", "swept"),
        "cdp": quantity("gather", 101 + np.arange(stack.shape[1]), "1", "CMP"),
        "time": quantity("time", dt * np.arange(stack.shape[2]), "s", "time"),
    }
    write_result(path, xr.Dataset(variables, coordinates))


def views_in(html):
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', html)]


def samples_of(layer):
    """(trace, sample), unpacked as the format says and not by the page's script."""
    codes, knees, steps = (base64.b64decode(layer[name]) for name in ("codes", "knees", "steps"))
    codes = np.frombuffer(codes, np.int8).reshape(-1, layer["samples"])
    return np.frombuffer(knees, "<f8")[:, None] * np.sinh(np.frombuffer(steps, "<f8")[:, None] * codes)


def find_chromium():
    return shutil.which(os.environ.get("CHROMIUM", "chromium"))


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    if not find_chromium():
        raise SystemExit("Chromium was not found. Install it, or set CHROMIUM to its program.")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=flags)
        yield browser
        browser.close()
