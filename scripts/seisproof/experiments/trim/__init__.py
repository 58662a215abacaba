"""Trim statics and noise alignment."""

SOURCE = "Ursenbach and Bancroft, Preventing Noise Alignment in Cross-correlation."
