"""Shot-profile depth migration by PSPI, with phase encoding and prestack exploding reflectors."""
