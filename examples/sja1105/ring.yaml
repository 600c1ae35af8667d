# The TSNKit ring of examples/tsn on SJA1105 switches, whose crystals differ and whose clocks are kept by gPTP.
# Each stream must keep the deadline in its file and lose nothing, while every talker saturates its links.
version: 1
title: A TSNKit ring of eight SJA1105 switches meets its deadlines under best-effort load
duration: 3150ms
strict: true
tsnkit:
  folder: ../tsn/ring
  app: switch
  board: sja1105-switch
  best-effort: true
  start: 3s
  synchronised: true
  # The files allow no jitter at all, which takes perfect clocks and gates that need no fitting.
  jitter: 1us
boards:
  sw0: { ppm: 50 }
  sw1: { ppm: -50 }
  sw2: { ppm: 21 }
  sw3: { ppm: -34 }
  sw4: { ppm: 8 }
  sw5: { ppm: 50 }
  sw6: { ppm: -50 }
  sw7: { ppm: -13 }
expect:
  - { board: [sw1, sw2, sw3, sw4, sw5, sw6, sw7], from: 3s, sync: { to: sw0, error: 100ns } }
