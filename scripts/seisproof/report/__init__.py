"""The HTML report and the style that all figures share."""

from seisproof._released import forwards

__path__.append(forwards(__name__))
