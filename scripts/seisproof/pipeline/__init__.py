"""From a config to jobs, and from jobs to cached results. It knows no experiment by name."""
