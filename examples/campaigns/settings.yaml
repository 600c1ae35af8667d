# The managed switch saves its settings while its I2C bus misbehaves, and then while the power fails.
# It must come back with the address that it was given.
version: 1
title: Saved settings under I2C faults and power cuts
duration: 1900ms
strict: true

boards:
  switch:
    app: managed-switch
    board: arc-switch
    input:
      - { at: 200ms, line: ip address 192.0.2.7/24 }
      - { at: 250ms, line: save }
      - { at: 450ms, line: save }
      - { at: 700ms, line: save }
      - { at: 1000ms, line: save }
hosts:
  pc:
links:
  - { between: [pc, switch.0] }

streams:
  ping: { from: pc, ping: 192.0.2.7, destination: "02:00:00:00:00:01", period: 50ms, start: 400ms }

faults:
  - { at: { min: 450ms, max: 470ms }, for: { min: 100us, max: 30ms }, i2c-nak: switch }
  - { at: { min: 700ms, max: 720ms }, for: { min: 100us, max: 30ms }, i2c-stuck: switch }
  - { at: { min: 1000ms, max: 1030ms }, for: { min: 1ms, max: 50ms }, power-cut: switch }

expect:
  - { stream: ping, corrupted: 0, duplicates: 0, resumes: 600ms }
  - { board: switch, from: 1000ms, prints: "settings: loaded from the EEPROM" }
