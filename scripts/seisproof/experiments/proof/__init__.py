"""The proof of a whole chain of studies on two halves of the data."""
