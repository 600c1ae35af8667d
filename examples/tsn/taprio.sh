# Port 1: 20 us of every 100 for priority 7 alone, and a shaper on priority 5.
DEV=swp1
tc qdisc replace dev $DEV parent root handle 100 taprio \
    num_tc 8 map 0 1 2 3 4 5 6 7 base-time 0 \
    sched-entry S 80 20000 sched-entry S 7f 80000
tc qdisc replace dev $DEV parent 100:6 cbs idleslope 20000
bridge vlan add dev swp0 vid 10
bridge vlan add dev $DEV vid 10
bridge fdb add 02:00:00:00:00:09 dev $DEV vlan 10 master static
