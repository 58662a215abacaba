"""Write a field study's traces and tables."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("export")
