"""The HTML report and the style that all figures share."""
