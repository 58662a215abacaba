# yaml-language-server: $schema=schema.json
# The default run: every method at a small size, and every field job on a made-up file.
seed: 1
studies:
  trim_line:
    experiment: trim.field
    params: {input: "example:line", start: 0.3, window: 0.8, pilot: neighbors}
    sweep:
      max_shift: [0.004, 0.012, 0.024, 0.06]

  trim_noise:
    experiment: trim.noise
    params: {repeats: 20}
    sweep:
      fold: [4, 16, 50]
      window: [0.1, 0.25, 0.5, 1, 2, 4]
      max_shift: [0.008, 0.02, 0.08, 0.2, 0.4]
      wavelet_duration: [0.04, 0.08, 0.12]

  trim_mixture:
    experiment: trim.mixture
    sweep:
      signal_fraction: [0.33, 0.5]
      fold: [16, 32]
      window: [0.1, 0.25, 0.5, 1, 2]
      max_shift: [0.02, 0.05, 0.1, 0.2, 0.4]
