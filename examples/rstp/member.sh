ip link add br0 type bridge vlan_filtering 1 stp_state 1
bridge link set dev swp2 edge on
