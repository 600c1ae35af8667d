# Every fault that a MAC and its driver can meet, at times and for lengths that the seed draws.
#   tsfw sim examples/campaigns/mac.yaml --board bamboo --seeds 1..1000
version: 1
title: A MAC under seeded faults
duration: 1400ms
drain: 50ms
strict: true

boards:
  dut:
    app: quiet-ping.ts
    board: ml605
    # A key makes it print how many frames its driver has counted as lost.
    input: [{ at: 1410ms, line: "" }]
hosts:
  pc:
links:
  - { between: [pc, dut] }

streams:
  steady:
    {
      from: pc,
      ping: 192.0.2.2,
      destination: "02:00:00:00:00:01",
      period: 25ms,
      start: 400ms,
      size: { min: 60, max: 1514 },
    }
  dense: {
      from: pc,
      ping: 192.0.2.2,
      destination: "02:00:00:00:00:01",
      rate: 25Mbit/s,
      # Ahead of the first fault, so that some frames get through whatever the seed.
      start: 399700us,
      for: 5ms,
      size: { min: 60, max: 128 },
    }

faults:
  # These meet the dense stream, and often each other.
  - { at: { min: 400ms, max: 404ms }, for: { min: 100us, max: 1ms }, corrupt: { link: pc, chance: 30% } }
  - { at: { min: 400ms, max: 403ms }, for: { min: 100us, max: 2ms }, starve: dut }
  - { at: { min: 400ms, max: 404ms }, for: { min: 10us, max: 1ms }, late-interrupts: dut }
  - { at: { min: 400ms, max: 404ms }, dma-error: dut, optional: true }
  - { at: { min: 400ms, max: 404ms }, dma-error: dut, optional: true }
  - { at: { min: 400ms, max: 404ms }, spurious-interrupt: dut }
  - { at: { min: 400ms, max: 900ms }, spurious-interrupt: dut }
  - { at: { min: 404ms, max: 406ms }, for: { min: 10us, max: 50ms }, unplug: pc }
  # These meet the link as it comes back.
  - { at: { min: 450ms, max: 700ms }, for: { min: 1ms, max: 150ms }, phy-absent: dut, optional: true }
  - { at: { min: 450ms, max: 700ms }, for: { min: 1ms, max: 150ms }, phy-hung: dut, optional: true }
  - { at: { min: 450ms, max: 800ms }, for: { min: 10us, max: 50ms }, unplug: pc }

expect:
  - { stream: [steady, dense], corrupted: 0, duplicates: 0 }
  - { stream: steady, resumes: 450ms }
  - { stream: steady, from: 1300ms, loss: 0 }
  - board: dut
    accounts:
      counters: lost
      # A MAC cannot count what it loses before its driver has heard of a change of link, or while it restarts.
      # The OpenCores MAC flags that it had no descriptor, but not for how many frames.
      # Ethernet Lite has no counters.
      drops:
        - link-down
        - wrong-speed
        - receiver-off
        - filtered
        - reset
        - ethmac/no-buffer
        - axi-ethernetlite/no-buffer
        - axi-ethernetlite/bad-fcs
