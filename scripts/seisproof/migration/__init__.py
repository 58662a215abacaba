"""Shot-profile depth migration by PSPI, with phase encoding and prestack exploding reflectors."""

from seisproof._released import forwards

__path__.append(forwards(__name__))
