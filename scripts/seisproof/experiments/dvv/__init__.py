"""DVV and L-DVV: telling signal from noise by the shape of a waveform."""

SOURCE = "Yu, Li, Cheng and Lin (2015), The L-DVV method for the seismic signal extraction, J. Applied Geophysics."
