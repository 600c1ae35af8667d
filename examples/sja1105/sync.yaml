# All eight switches run one image. Each PHY's true latency in each direction is up to 20 ns from the figure that the
# firmware knows, by the seed, so every link has an asymmetry that gPTP cannot measure.
version: 1
title: Seven SJA1105 switches follow the grandmaster within 100 ns
duration: 6s
strict: true
boards:
  sw0: { app: switch, board: sja1105-switch, ppm: 100, input: [{ at: 20ms, line: gptp priority 1 }] }
  sw1: { app: switch, board: sja1105-switch, ppm: -100 }
  sw2: { app: switch, board: sja1105-switch, ppm: 100 }
  sw3: { app: switch, board: sja1105-switch, ppm: -100 }
  sw4: { app: switch, board: sja1105-switch, ppm: 63 }
  sw5: { app: switch, board: sja1105-switch, ppm: -37 }
  sw6: { app: switch, board: sja1105-switch, ppm: 100 }
  sw7: { app: switch, board: sja1105-switch, ppm: -100 }
links:
  - { between: [sw0.1, sw1.0], delay: 50ns }
  - { between: [sw1.1, sw2.0], delay: 500ns }
  - { between: [sw2.1, sw3.0], delay: 13ns }
  - { between: [sw3.1, sw4.0], delay: 250ns }
  - { between: [sw4.1, sw5.0], delay: 2us }
  - { between: [sw5.1, sw6.0], delay: 77ns }
  - { between: [sw6.1, sw7.0], delay: 5ns }
expect:
  - { board: [sw1, sw2, sw3, sw4, sw5, sw6, sw7], from: 3s, sync: { to: sw0, error: 100ns } }
