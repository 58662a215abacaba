"""Make what cells share: signals, models, modeled shots, or the index of a field file."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("synthesize")
