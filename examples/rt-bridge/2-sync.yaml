# Section 6.3 of the RT-Bridge thesis: the bridge's clock against its master's, over 500 cycles.
# Bridge "fast" runs 200 ppm faster than its master. Bridge "slow" runs 200 ppm slower than its own, and "behind" hears
# that master only through it, so it depends on the transparent clock as well.
# The limits are the offset and the jitter that the thesis measured.
version: 1
title: Synchronisation with oscillators 100 ppm off
duration: 5.5s
boards:
  fast: { app: rt-bridge, board: netfpga, ppm: 100 }
  slow: { app: rt-bridge, board: netfpga, ppm: -100 }
  behind: { app: rt-bridge, board: netfpga, ppm: -37 }
hosts:
  slow-master: { ppm: -100, sync-master: { cycle: 10ms } }
  fast-master: { ppm: 100, sync-master: { cycle: 10ms } }
links:
  - between: [slow-master, fast.1]
  - between: [fast-master, slow.1]
  - between: [slow.3, behind.0]
expect:
  - { board: fast, from: 500ms, sync: { to: slow-master, offset: 130ns, jitter: 639ns } }
  - { board: [slow, behind], from: 500ms, sync: { to: fast-master, offset: 130ns, jitter: 639ns } }
  - { board: [fast, slow, behind], never-prints: "sync: lost", violations: 0 }
