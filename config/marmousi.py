"""Run marmousi.yaml on your copy of the model: `python config/marmousi.py MODEL`, or `make marmousi MODEL=...`."""

import argparse
import sys
from pathlib import Path

import yaml

from seisproof import cli
from seisproof.errors import InputError
from seisproof.io.velocity import read_velocity

TEMPLATE = Path(__file__).with_suffix(".yaml")
WRITTEN = Path("results/marmousi.yaml")
WIDTH = 9200.0  # m, of the original model
DEPTH = 3000.0  # m, of the original model
TOLERANCE = 0.05  # share by which a copy's extent may differ; the common copy at 24 m is 3% shallower


def config_for(model: Path, spacing: float, depths: int | None = None) -> str:
    """The template's text with the model in it. The survey is laid out in meters, so the extent must be Marmousi's."""
    if not model.is_file():
        raise InputError(f"{model}: there is no such file. Give the path of your copy of the Marmousi model.")
    rows, columns = read_velocity(model, spacing, spacing, depths=depths).values.shape
    width, depth = spacing * (columns - 1), spacing * (rows - 1)
    if max(abs(width / WIDTH - 1), abs(depth / DEPTH - 1)) > TOLERANCE:
        raise InputError(
            f"{model}: at {spacing:g} m its {rows} depths by {columns} positions span {depth:g} by {width:g} m, and "
            f"Marmousi spans {DEPTH:g} by {WIDTH:g} m. Give the file's spacing as --spacing, or to make as SPACING. "
            f"For another model or layout, edit a copy of {TEMPLATE.name}."
        )
    config = yaml.safe_load(TEMPLATE.read_bytes())
    for study in config["studies"].values():
        study["params"] |= {"velocity": str(model.resolve()), "dx": spacing, "dz": spacing, "velocity_depths": depths}
    return yaml.safe_dump(config, sort_keys=False)


def main() -> int:
    parser = argparse.ArgumentParser(
        description="Guerra and Biondi's Marmousi experiment. Other options go to `seisproof run`.", allow_abbrev=False
    )
    parser.add_argument("model", type=Path, help="velocities in m/s, in any format that `velocity` takes")
    parser.add_argument("--spacing", type=float, default=4.0, help="the file's grid spacing in meters (default: 4)")
    parser.add_argument("--velocity-depths", type=int, help="samples in depth, for raw floats or one column of text")
    given, options = parser.parse_known_args()
    try:
        text = config_for(given.model.expanduser(), given.spacing, given.velocity_depths)
        WRITTEN.parent.mkdir(exist_ok=True)
        WRITTEN.write_text(text, "utf-8")
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    return cli.main(["run", str(WRITTEN), *options])


if __name__ == "__main__":
    sys.exit(main())
