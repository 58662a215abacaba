"""Write report.html, claims.csv and run.json."""

from seisproof.pipeline.launch.supervisor import main

if __name__ == "__main__":
    main("report")
