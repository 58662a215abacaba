"""Load the libraries once, and fork the jobs of a local run."""

from seisproof.pipeline.launch.warm import serve

if __name__ == "__main__":
    serve()
