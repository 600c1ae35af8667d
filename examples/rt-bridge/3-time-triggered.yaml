# Section 6.4 of the RT-Bridge thesis, on its schedule (Table 6.2): frames that arrive from 3.1 to 3.2 ms of each cycle
# leave at 3.3 ms. For a second the bridge is otherwise idle; then best effort saturates the same port.
# The limits of the slots are what the thesis measured. The 98 Mbit/s, which shows that the port is full, is ours.
version: 1
title: Time-triggered frames keep their slot
duration: 2.5s
boards:
  bridge: { app: rt-bridge, board: netfpga, ppm: 100 }
hosts:
  master: { ppm: -100, sync-master: { cycle: 10ms } }
  client:
  other:
links:
  - between: [master, bridge.1]
  - between: [client, bridge.2]
  - between: [other, bridge.3]
streams:
  control:
    &control {
      from: master,
      to: client,
      destination: 03:04:05:06:00:10,
      size: 74,
      period: 10ms,
      offset: 3.1ms,
      clock: master,
    }
  feedback: { <<: *control, from: client, to: master, destination: 03:04:05:06:00:11 }
  best-effort:
    {
      from: other,
      to: client,
      destination: 03:04:05:06:00:20,
      size: { min: 60, max: 1514 },
      saturate: true,
      start: 1.5s,
    }
  wrong-time: { <<: *control, offset: 3.21ms, count: 10 }
  wrong-port: { <<: *control, from: other, offset: 3.15ms, count: 10 }
  wrong-length: { <<: *control, size: 75, offset: 3.15ms, count: 10 }
expect:
  - { stream: [control, feedback], until: 1.5s, loss: 0, slot: { offset: 3.3ms, within: 400ns, jitter: 585ns } }
  - { stream: control, from: 1.5s, loss: 0, slot: { offset: 3.3ms, within: 400ns, jitter: 800ns } }
  - { stream: best-effort, rate: { min: 98Mbit/s } }
  - { stream: [wrong-time, wrong-port, wrong-length], received: 0 }
  - { board: bridge, drops: { wrong-time: 10, wrong-port: 10, wrong-length: 10 }, violations: 0 }
