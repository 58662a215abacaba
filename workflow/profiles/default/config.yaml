# One machine. `seisproof run` uses this profile; with snakemake, add --profile workflow/profiles/default.
cores: all
# The default scheduler takes three times as long over many small jobs.
scheduler: greedy
quiet: [host, reason]
