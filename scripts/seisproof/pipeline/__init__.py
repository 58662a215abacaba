"""From a config to jobs, and from jobs to cached results. It knows no experiment by name."""

from seisproof._released import forwards

__path__.append(forwards(__name__))
