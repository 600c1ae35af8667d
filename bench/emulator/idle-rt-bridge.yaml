version: 1
title: An idle RT-Bridge stays synchronised
duration: 3600s
boards:
  bridge: { app: rt-bridge, board: netfpga, ppm: 100 }
hosts:
  master: { sync-master: { cycle: 10ms } }
links:
  - between: [master, bridge.1]
expect:
  - { board: bridge, from: 2s, sync: { to: master, offset: 130ns, every: 1s } }
