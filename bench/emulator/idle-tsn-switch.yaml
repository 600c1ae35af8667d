version: 1
title: An idle TSN switch stays synchronised to another
duration: 3600s
boards:
  master: { app: tsn-switch, board: tsn-switch, ppm: -100, input: [{ at: 10ms, line: gptp priority 1 }] }
  follower: { app: tsn-switch, board: tsn-switch, ppm: 100 }
links:
  - between: [master.1, follower.0]
expect:
  - { board: follower, from: 2s, sync: { to: master, error: 100ns, every: 1s } }
