"""Join a study's cells into data.nc."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("collect")
