# Ports 1 and 2 keep 20 us of every 200 for priority 7, one after the other. VLAN 10 joins ports 0 to 2.
tc qdisc replace dev swp1 parent root handle 100 taprio \
    num_tc 8 map 0 1 2 3 4 5 6 7 base-time 0 \
    sched-entry S 80 20000 sched-entry S 7f 180000
tc qdisc replace dev swp2 parent root handle 100 taprio \
    num_tc 8 map 0 1 2 3 4 5 6 7 base-time 20000 \
    sched-entry S 80 20000 sched-entry S 7f 180000
tc qdisc replace dev swp1 parent 100:6 cbs idleslope 20000
bridge vlan add dev swp0 vid 10
bridge vlan add dev swp1 vid 10
bridge vlan add dev swp2 vid 10
bridge fdb add 03:00:00:00:00:01 dev swp2 vlan 10 master static
