"""Draw a study's figures."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("plot")
