version: 1
title: Overload
duration: 520ms
drain: 20ms
seed: 7
check: true
boards:
  dut: { app: ping, board: rv-ethmac, release: true, ppm: 20, input: [{ at: 515ms, line: "" }] }
hosts:
  pc: { address: "02:00:00:00:01:01", ip: 192.0.2.1 }
links:
  - { between: [pc, dut], speed: 100Mbit/s, delay: 50ns }
streams:
  steady: { from: pc, ping: 192.0.2.2, period: 10ms, start: 400ms, stop: 480ms, size: [64, 1514] }
  flood: { from: pc, ping: 192.0.2.2, destination: "02:00:00:00:00:01", saturate: true, start: 490ms, for: 2ms }
faults:
  - { at: 490ms, for: 1ms, starve: dut }
expect:
  - { stream: steady, loss: 0, latency: 1ms, corrupted: 0 }
  - { board: dut, prints: link up, never-prints: trap, violations: 0, drops: { no-descriptor: { min: 1 } } }
