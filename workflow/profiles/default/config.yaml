# One machine. `seisproof run` starts from this profile, and yours and your options win over it.
# With snakemake, add --profile workflow/profiles/default.
cores: all
# The default scheduler takes three times as long over many small jobs.
scheduler: greedy
quiet: [host, reason]

# One failed study does not stop the others.
keep-going: true
# A file is named by its key or stamped with it, so Snakemake need not compare code and parameters as well.
rerun-triggers: mtime
# Every file is written under another name and then renamed, so one that exists is whole, also after a kill.
ignore-incomplete: true
keep-incomplete: true
# A kill leaves Snakemake's lock behind. seisproof takes one that ends with its process.
nolock: true
