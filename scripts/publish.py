"""Put a stage's files into the output folder."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("publish")
