# yaml-language-server: $schema=schema.json
# Ursenbach and Bancroft's Eq. 2 has a = 0.18 and b = 2. This fits both anew: seisproof run config/equation_2.yaml
seed: 1
studies:
  equation_2:
    experiment: trim.noise
    params: {repeats: 40}
    sweep:                  # all inside the paper's range: tmax > 0.06 s, w / n < 0.03 s and 0.02 s < v < 0.16 s
      fold: [32, 50, 128]
      window: [0.1, 0.25, 0.5, 0.9]
      max_shift: [0.08, 0.2, 0.4]
      wavelet_duration: [0.04, 0.08, 0.12]
    fit: {variable: ccc, law: "equation_2.py:law"}
