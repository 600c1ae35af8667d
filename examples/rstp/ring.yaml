version: 1
title: A ring of different switches never loops, and heals when a link is lost
duration: 7s
boards:
  tsn: { app: switch, board: tsn-switch, config: root.sh }
  ksz: { app: switch, board: arc-switch, config: member.sh, input: [{ at: 3s, line: stp }, { at: 3.5s, line: lldp }] }
  sja: { app: switch, board: sja1105-switch, config: member.sh }
hosts:
  a:
  b:
  c:
links:
  - between: [tsn.0, ksz.1]
  - between: [ksz.0, sja.1]
  - between: [sja.0, tsn.1]
  - between: [a, tsn.2]
  - between: [b, ksz.2]
  - between: [c, sja.2]
streams:
  everyone: { from: a, to: [b, c], period: 10ms, start: 0ms }
  there: { from: a, to: b, period: 5ms }
  back: { from: b, to: a, period: 1s }
faults:
  - { at: 5.05s, unplug: tsn.0, for: 1s }
expect:
  - { loops: 0 }
  - { stream: everyone, duplicates: 0 }
  - { stream: [everyone, there], from: 600ms, until: 5.05s, loss: 0 }
  - { stream: [everyone, there], from: 5.15s, until: 6.05s, loss: 0 }
