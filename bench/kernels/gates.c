#include "noise.h"

#define SHORTEST_NS 64
#define ENTRY(index, gates) (0x80000000u | ((index) & 0x3ff) << 8 | (gates))

struct port { u32 entry, interval, length, cycle; };

static u8 gates[1024];
static u32 intervals[1024];

static int load(volatile struct port *port, const u8 *gates, const u32 *intervals, int count) {
  for (int i = 0; i < count; i++) if (intervals[i] < SHORTEST_NS) return -1;
  u32 cycle = 0, pending = 0, loaded = 0;
  for (int i = 0; i < count; i++) {
    pending += intervals[i];
    if (i + 1 < count && gates[i + 1] == gates[i]) continue;
    port->interval = pending;
    port->entry = ENTRY(loaded, gates[i]);
    loaded++;
    cycle += pending;
    pending = 0;
  }
  port->length = loaded;
  port->cycle = cycle;
  return 0;
}

int main(void) {
  seed();
  for (unsigned i = 0; i < sizeof gates; i++) {
    gates[i] = 1 << (noise() >> 29);
    intervals[i] = SHORTEST_NS + (noise() >> 20);
  }
  int total = 0;
  for (int round = 0; round < 100; round++) {
    volatile struct port *port = (struct port *)(0x2000000 + 0x100 * (round & 3));
    if (load(port, gates, intervals, 1 + (noise() >> 22)) == 0) total ^= port->length ^ port->cycle ^ port->entry;
  }
  return total;
}
