"""Seismic files, NetCDF results and tables."""
