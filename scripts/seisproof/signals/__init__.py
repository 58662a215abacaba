"""What the methods share: wavelets, noise, spectra, hum, gain, shifts, NMO, held-out splits and velocity models."""
