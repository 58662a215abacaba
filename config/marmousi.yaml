# yaml-language-server: $schema=schema.json
# Guerra and Biondi's Marmousi experiment at full size, their Figures 3 to 9.
# The model, by the Institut Français du Pétrole, is not part of seisproof. Set `velocity` to your copy.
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
