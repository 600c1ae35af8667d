version: 1
sync: { cycle: 10ms, dispatch: 100us, domain: 1, priority: 2, holdover-cycles: 3 }
ageing: 60s
ports:
  0: { vlan: 10, speed: 100Mbit/s, wire-delay: 50ns }
  2: { idle-slope: 20Mbit/s }
  3: { gap: 500us }
vlans:
  - { id: 10, members: [0, 1], untagged: [0] }
static:
  - { address: 03:00:00:00:00:01, ports: [2], class: credit-based }
  - { address: 03:00:00:00:00:02, mask: ff:ff:ff:ff:ff:fe, ports: [3, cpu], class: afdx, timestamps: true }
dynamic:
  - { address: 02:00:00:00:00:09, vlan: 10, ports: [1] }
streams:
  - { address: 03:04:05:06:00:01, length: 100, in: 0, out: [1], receive: [1ms, 1100us], send: [2ms, 2100us] }
