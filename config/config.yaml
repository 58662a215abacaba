# yaml-language-server: $schema=schema.json
# The default run: every method at a small size, and every field job on a made-up file.
seed: 1
studies:
  land_breaks:
    experiment: line.refraction
    params: {input: "example:land"}

  land_shots:
    experiment: line.prepare
    params: {input: "example:land"}

  land_speeds:
    experiment: line.velocity
    params: {input: "study:land_shots"}

  land_statics:
    experiment: line.statics
    params: {input: "study:land_shots", nmo: "study:land_speeds"}

  land_mixed:
    experiment: line.apply
    params: {input: "study:land_shots", step: mix, options: {width: 3}, nmo: "study:land_speeds"}

  land_half:
    experiment: proof.split
    params: {input: "study:land_shots", half: first}

  # The trim paper's Figure 1: pure noise, trimmed until its stack looks like the pilot. The proof rejects it.
  trimmed_noise:
    experiment: trim.field
    params: {input: "example:noise", pilot: "example:pilot", start: 0.2, window: 0.5, max_shift: 0.2, apply: all}

  noise_proof:
    experiment: proof.halves
    params: {of: "study:trimmed_noise"}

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

  signbit_records:
    experiment: signbit.field
    params: {input: "example:repeats", noise: fitted, noise_scale: fitted}

  signbit_recovery:
    experiment: signbit.recovery
    params: {repeats: 16}
    sweep:
      noise: [uniform, gaussian, laplace, student]
      amplitude: [0.5, 1, 1.5, 2, 3]
      fold: [25, 200]
      jitter: [0, 1, 2]

  purify_shots:
    experiment: purify.field
    params:
      input: "example:shots"
      pairs: [[24, 1], [23, 1], [23, 4], [22, 2], [21, 1], [3, 20]]
    sweep:
      filter_length: [1, 5]

  purify_crossfeed:
    experiment: purify.crossfeed
    params: {repeats: 9}
    sweep:
      measure: [least_squares, envelope, average]
      crossfeed: [0.03, 0.15]
      density: [0.03, 0.1, 0.3, 1]
      noise_level: [0.01, 0.1]
      average: [3, 9, 33]

  dvv_shot:
    experiment: dvv.field
    params:
      input: "example:shot"
      noise: {traces: [1, 168], time: [4.8, 5.3]}
      boxes:
        A: {traces: [77, 91], time: [0.9, 1.099]}
        B: {traces: [101, 115], time: [1.53, 1.729]}
        C: {traces: [61, 75], time: [3.3, 3.499]}
        D: {traces: [77, 91], time: [5.5, 5.699]}

  dvv_stability:
    experiment: dvv.stability
    params: {noise: band}

  dvv_snr:
    experiment: dvv.snr
    params: {repeats: 150, surrogates: 4}
    sweep:
      snr_db: [-15, -10, -7, -4, -1, 0, 5, 10]
      noise: [white, band]

  dvv_dependence:
    experiment: dvv.snr
    params: {noise: band, repeats: 60, surrogates: 1}
    sweep:
      dimension: [2, 6, 10]
      peak_frequency: [10, 25, 50]
      bandwidth: [30, 120, 480]

  codes:
    experiment: codes.correlation
    params: {members: 32}
    sweep:
      family: [m_sequence, gold, random, annealed]
      degree: [5, 6, 7, 8, 9, 10, 11]

  exploding_reflectors:
    experiment: migration.perm
    params: {width: 1200, depth: 600, frequencies: 40}
    sweep:
      encoding: [none, random, gold]

  migration_line:
    experiment: migration.field
    params: {input: "example:shots", encoding: orthogonal, realizations: 2}
    sweep:
      group: [1, 4]

  migration_codes:
    experiment: migration.encoding
    params: {shots: 32, dx: 15, dz: 15, peak_frequency: 12, offsets: 13}
    sweep:
      encoding: [none, random, gold, annealed, orthogonal]
      group: [4, 8]
      realizations: [1, 4]
      frequencies: [40, 120]

  denoiser:
    experiment: audit.field
    params: {input: "example:shots", step: mix}
    sweep:
      options.width: [3, 5, 9, 15]

  velocity_analysis:
    experiment: migration.velocity
    params:
      input: example:shots
      image_dx: 25
      peak_frequency: 12
      frequency_max: 26
      offsets: 17
      references: 2
      iterations: 4
      velocity_smoothing: 50
      velocity_scale: 0.92
      known_answer: true
    sweep:
      records: [field, areal]
