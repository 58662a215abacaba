# One machine. `seisproof run` uses this profile; with snakemake, add --profile workflow/profiles/default.
cores: all
keep-going: true
rerun-incomplete: true
# The planner decides what is stale, by content.
rerun-triggers: [mtime]
# The default scheduler takes three times as long over many small jobs.
scheduler: greedy
quiet: [host, reason]
