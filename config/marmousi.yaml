# yaml-language-server: $schema=schema.json
# Guerra and Biondi's Marmousi experiment at full size, their Figures 3 to 9.
# The model, by the Institut Français du Pétrole, is not part of seisproof.
# `make marmousi MODEL=path/to/marmousi.npz` runs this file on your copy. Or set each `velocity` here.
seed: 1
studies:
  marmousi:
    experiment: migration.encoding
    params:
      velocity: marmousi.npz  # from this folder, or a full path; 751 depths by 2301 positions, in m/s
      dx: 4
      dz: 4
      image_dx: 12.5
      image_dz: 10
      references: 5
      # The original survey: shots 25 m apart, and a cable from 200 to 2575 m behind each.
      shots: 240
      first_shot: 3000
      last_shot: 8975
      spread_start: -2575
      spread_end: -200
      peak_frequency: 20
      frequency_min: 4
      frequency_max: 48
      frequencies: 256
      offsets: 33
      offset_step: 25
      aperture: 7500
      group: 4
    sweep:
      encoding: [random, gold, annealed]
  # Velocity analysis on the same model, from a smoothed copy that is 5% slow. A lighter survey keeps it to minutes.
  survey:
    experiment: migration.encoding
    params:
      velocity: marmousi.npz
      dx: 4
      dz: 4
      image_dx: 25
      image_dz: 12.5
      shots: 64
      first_shot: 3000
      last_shot: 8975
      spread_start: -2575
      spread_end: -200
      peak_frequency: 11
      frequencies: 88
      offsets: 1
      group: 1
      export_shots: true
  analysis:
    experiment: migration.velocity
    params:
      input: study:survey
      velocity: marmousi.npz
      dx: 4
      dz: 4
      image_dx: 25
      image_dz: 12.5
      max_depth: 1875         # the error is reported for the upper four fifths: 1.5 km
      velocity_smoothing: 100
      velocity_scale: 0.95
      known_answer: true
      peak_frequency: 11
      offsets: 25
    sweep:
      records: [field, areal]
