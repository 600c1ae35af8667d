# Ten minutes of board time. The master falls silent twice, and comes back the second time with a step and another rate.
# Every 20 s for 100 ms, two stations overload the port of the time-triggered stream, one of them with broadcasts.
# The limits of the slots are those of experiment 3 under load. The rest are ours.
version: 1
title: Ten minutes, a lost master and bursts of overload
duration: 10min
boards:
  bridge: { app: rt-bridge, board: netfpga, ppm: 100 }
hosts:
  master: { ppm: -100, sync-master: { cycle: 10ms } }
  client:
  left:
  right:
links:
  - between: [left, bridge.0]
  - between: [master, bridge.1]
  - between: [client, bridge.2]
  - between: [right, bridge.3]
streams:
  control:
    &control {
      from: master,
      to: client,
      destination: 03:04:05:06:00:10,
      size: 74,
      period: 10ms,
      offset: 3.15ms,
      clock: master,
    }
  feedback: { <<: *control, from: client, to: master, destination: 03:04:05:06:00:11 }
  broadcasts: &burst
    from: left
    to: client
    destination: ff:ff:ff:ff:ff:ff
    size: { min: 60, max: 1514 }
    saturate: true
    start: 1s
    for: 100ms
    every: 20s
  avb: { <<: *burst, from: right, destination: 03:04:05:06:00:31 }
faults:
  - { at: 4s, silence: master, for: 2s }
  - { at: 5min, silence: master, for: 30s }
  - { at: 310s, step: { host: master, by: 1234us } }
  - { at: 310s, drift: { host: master, ppm: 50 } }
expect:
  # The bridge is in sync again within five cycles of the master's return.
  - &on-time { stream: [control, feedback], until: 4s, loss: 0, slot: { offset: 3.3ms, within: 400ns, jitter: 800ns } }
  - { <<: *on-time, from: 6.05s, until: 5min }
  - { <<: *on-time, from: 330.05s, until: 10min }
  - board: bridge
    prints: "sync: lost"
    drops: { queue-full: { min: 1 }, missed-slot: 0 }
    gauges: { buffers-in-use: 0, missed-slots: 0 }
    violations: 0
