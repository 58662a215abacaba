"""Wavelets, noise, interpolation and velocity models."""
