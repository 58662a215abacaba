"""Starting Snakemake and its jobs, and telling the user how the run goes."""
