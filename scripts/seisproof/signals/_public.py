"""What `seisproof.signals` exports."""

# ruff: noqa: F401
from seisproof.signals.gain import agc
from seisproof.signals.hum import find_tones
from seisproof.signals.interpolation import sample_at, shift_traces
from seisproof.signals.moveout import nmo
from seisproof.signals.noise import band_noise, cubed_noise, random_phase
from seisproof.signals.velocity import faulted_model, resample
from seisproof.signals.wavelets import centered_time, ormsby, ricker
