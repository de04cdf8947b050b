# The two-loop self-energy of the electron: three lines with its mass, and two photons.
integralfamilies:
  - name: kite
    loop_momenta: [k1, k2]
    top_level_sectors: [b11111]
    propagators:
      - [k1, m2]
      - [k2, 0]
      - [k1 - k2, m2]
      - [k1 - p, 0]
      - [k2 - p, m2]
