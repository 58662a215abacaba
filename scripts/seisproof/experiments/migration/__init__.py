"""Phase-encoded wave-equation migration."""

SOURCE = "Guerra and Biondi, Code functions for pseudo-random phase encoding (an unfinished draft)."
