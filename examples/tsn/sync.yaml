version: 1
title: Seven hops follow the grandmaster within 100 ns, and find another when it is lost
duration: 8s
boards:
  sw0: { app: tsn-switch, board: tsn-switch, ppm: 100, input: [{ at: 10ms, line: gptp priority 1 }] }
  sw1: { app: tsn-switch, board: tsn-switch, ppm: -100 }
  sw2: { app: tsn-switch, board: tsn-switch, ppm: 100 }
  sw3: { app: tsn-switch, board: tsn-switch, ppm: -100 }
  sw4: { app: tsn-switch, board: tsn-switch, ppm: 63 }
  sw5: { app: tsn-switch, board: tsn-switch, ppm: -37 }
  sw6: { app: tsn-switch, board: tsn-switch, ppm: 100 }
  sw7: { app: tsn-switch, board: tsn-switch, ppm: -100, input: [{ at: 10ms, line: gptp priority 2 }] }
links:
  - { between: [sw0.1, sw1.0], delay: 50ns }
  - { between: [sw1.1, sw2.0], delay: 500ns }
  - { between: [sw2.1, sw3.0], delay: 13ns }
  - { between: [sw3.1, sw4.0], delay: 250ns }
  - { between: [sw4.1, sw5.0], delay: 2us }
  - { between: [sw5.1, sw6.0], delay: 77ns }
  - { between: [sw6.1, sw7.0], delay: 5ns }
faults:
  # The link stays up, so only the silence tells.
  - { at: 4s, lose: { link: sw0.1 } }
expect:
  - { board: [sw1, sw2, sw3, sw4, sw5, sw6, sw7], from: 1.5s, until: 4s, sync: { to: sw0, error: 100ns } }
  - { board: [sw1, sw2, sw3, sw4, sw5, sw6], from: 4s, sync: { to: sw7, error: 100ns } }
  - { board: sw1, prints: "by port 1, at distance 6" }
  # Holdover: the new grandmaster keeps the old one's rate, 200 ppm from its own.
  - { board: sw7, from: 4s, sync: { to: sw0, error: 1us } }
