# A Slurm cluster with a shared file system: install the slurm extra (docs/running.md), then --profile slurm.
# Each job asks for one core, and for the memory and time that its cells are estimated to need.
executor: slurm
jobs: 200
scheduler: greedy
latency-wait: 60
quiet: [host, reason]

# A study's last four stages are short, so they queue once, as one job, and take turns on its core.
cores: 1

# Most sites need these two. On the command line: --default-resources slurm_account=A slurm_partition=P
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# Without Slurm accounting, also:
# slurm-status-command: squeue
# slurm-no-account: true

# As on one machine: ../default/config.yaml has the reasons.
keep-going: true
rerun-triggers: mtime
ignore-incomplete: true
keep-incomplete: true
nolock: true
