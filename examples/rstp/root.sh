# The lowest priority makes this switch the root. Its port 2 has a host, and forwards at once.
ip link add br0 type bridge vlan_filtering 1 stp_state 1 priority 4096
bridge link set dev swp2 edge on
