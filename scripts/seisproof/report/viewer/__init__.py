"""The samples that the report's viewer shows: found in the studies' outputs, thinned to fit, and packed."""
