"""Copy the manual's pictures from the default run, in fewer colors. `make pictures` runs both."""

from pathlib import Path

from PIL import Image

HERE = Path(__file__).parent
FIGURES = {
    "line": ("land_statics", "stacks"),
    "trim": ("trim_line", "stack"),
    "signbit": ("signbit_records", "trace"),
    "purify": ("purify_shots", "pairs"),
    "dvv": ("dvv_shot", "record"),
    "migration": ("migration_line", "image"),
    "velocity_analysis": ("velocity_analysis", "before_after"),
    "audit": ("denoiser", "audit"),
    "proof": ("noise_proof", "proved"),
    "noise_as_pilot": ("trim_noise", "noise_as_pilot"),
}

for page, (study, figure) in FIGURES.items():
    with Image.open(HERE.parents[1] / "results" / study / "figures" / f"{figure}.png") as image:
        reduced = image.convert("RGB").quantize(160, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        reduced.save(HERE / f"{page}.png", optimize=True)
