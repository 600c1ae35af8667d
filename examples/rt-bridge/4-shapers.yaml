# Each shaped class is offered three times its share or more, on a port that best effort saturates.
# The thesis gives no figures for these, so the limits are ours.
version: 1
title: The credit shaper and the AFDX gap under overload
duration: 1.5s
boards:
  bridge: { app: rt-bridge, board: netfpga, ppm: 100, config: shapers.config.yaml }
hosts:
  camera:
  sensor:
  screen:
  logger:
links:
  - between: [camera, bridge.0]
  - between: [sensor, bridge.1]
  - between: [screen, bridge.2]
  - between: [logger, bridge.3]
streams:
  video: { from: camera, to: screen, destination: 03:00:00:00:00:01, size: { min: 60, max: 1514 }, rate: 60Mbit/s }
  samples: { from: sensor, to: logger, destination: 03:00:00:00:00:02, size: 226, period: 125us }
  bulk-to-screen: { from: logger, to: screen, size: { min: 60, max: 1514 }, saturate: true }
  bulk-to-logger: { from: screen, to: logger, size: { min: 60, max: 1514 }, saturate: true }
expect:
  - { stream: video, from: 600ms, rate: { near: 20Mbit/s, within: 1% } }
  # 250 bytes on the wire every 500 us. The gap is counted by a crystal that is 100 ppm fast, before a MAC clock of 80 ns.
  - { stream: samples, from: 600ms, rate: { near: 4Mbit/s, within: 1% }, gap: { min: 499.85us } }
  - { stream: bulk-to-screen, from: 600ms, rate: { min: 79Mbit/s } }
  - { board: bridge, violations: 0 }
