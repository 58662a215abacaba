"""What is on disk: cached cells, the products of stages, published results, and locks."""
