"""Seismic files, NetCDF results and tables."""

from seisproof._released import forwards

__path__.append(forwards(__name__))
