"""What each result depends on, and the plan that follows from that: batches of cells, then stages."""
