"""What `seisproof.migration` exports."""

# ruff: noqa: F401
from seisproof.migration.angles import angle_gathers
from seisproof.migration.geometry import source_spectrum, spread
from seisproof.migration.imaging import born, migrate, offset_lags
from seisproof.migration.modeling import reflectivity
from seisproof.migration.perm import ArealShots, migrate_areal, model_areal, piece_codes
from seisproof.migration.perm_gathers import Pieces, rotate_for_dip, split_dips, split_events
from seisproof.migration.pspi import Medium
from seisproof.migration.shots import Encoding, ShotSpectra, migrate_shots
