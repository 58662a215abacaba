"""The audit of a processing step that is a black box."""
