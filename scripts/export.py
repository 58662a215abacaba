"""Write a field study's traces and tables."""

from seisproof.pipeline.exporting import export
from seisproof.pipeline.jobs import main

if __name__ == "__main__":
    main("export", export)
