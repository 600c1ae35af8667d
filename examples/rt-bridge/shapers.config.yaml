# The bridge's tables for 4-shapers.yaml.
version: 1
ports:
  2: { idle-slope: 20Mbit/s }
  3: { gap: 500us }
static:
  - { address: 03:00:00:00:00:01, ports: [2], class: credit-based }
  - { address: 03:00:00:00:00:02, ports: [3], class: afdx }
streams: []
