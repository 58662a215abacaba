"""Join a study's cells into data.nc."""

from seisproof.pipeline.collecting import collect
from seisproof.pipeline.jobs import main

if __name__ == "__main__":
    main("collect", collect)
