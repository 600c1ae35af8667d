# Section 6.2 of the RT-Bridge thesis: how long a frame takes through the idle bridge.
# The targets are the measured means of Table 6.8 (wire to wire) and Table 6.9 (between the timestamps). The thesis
# gives no tolerances. From 200 bytes up, ours is 30 ns: under two cycles of the core. For the two shortest frames the
# thesis's own estimate falls short of its measurement, by 246 and 176 ns and by 150 and 96 ns, and the model has the
# same cycle counts. Their tolerances are those shortfalls, rounded up to 10 ns. The jitter is Table 6.8's largest.
version: 1
title: Forwarding latency
duration: 700ms
boards:
  bridge: { app: rt-bridge, board: netfpga, ppm: 23 }
hosts:
  pc:
  client:
links:
  - between: [pc, bridge.1]
  - between: [client, bridge.2]
streams:
  avb-60: &avb { from: pc, to: client, destination: 03:04:05:06:00:31, size: 60, period: 2ms, offset: 0us }
  avb-100: { <<: *avb, size: 100, offset: 200us }
  avb-200: { <<: *avb, size: 200, offset: 400us }
  avb-500: { <<: *avb, size: 500, offset: 600us }
  avb-1000: { <<: *avb, size: 1000, offset: 800us }
  avb-1500: { <<: *avb, size: 1500, offset: 1100us }
  afdx-200: { <<: *avb, destination: 03:04:05:06:00:32, size: 200, offset: 1600us }
  best-effort-200: { <<: *avb, destination: 03:04:05:06:00:33, size: 200, offset: 1800us }
expect:
  - stream: avb-60
    mean-latency: { near: 9511ns, within: 250ns }
    mean-residence: { near: 10734ns, within: 180ns }
  - stream: avb-100
    mean-latency: { near: 12700ns, within: 150ns }
    mean-residence: { near: 10734ns, within: 100ns }
  - stream: [avb-200, afdx-200, best-effort-200]
    mean-latency: { near: 20790ns, within: 30ns }
    mean-residence: { near: 10814ns, within: 30ns }
  - stream: avb-500
    mean-latency: { near: 45400ns, within: 30ns }
    mean-residence: { near: 11422ns, within: 30ns }
  - stream: avb-1000
    mean-latency: { near: 86390ns, within: 30ns }
    mean-residence: { near: 12414ns, within: 30ns }
  - stream: avb-1500
    mean-latency: { near: 127400ns, within: 30ns }
    mean-residence: { near: 13422ns, within: 30ns }
  - { stream: [avb-60, avb-100, avb-200, avb-500, avb-1000, avb-1500], received: 100, jitter: 100ns }
  - { board: bridge, violations: 0 }
