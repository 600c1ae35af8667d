#include "noise.h"

#define SIZE 256
#define PROBES 8
#define FLOOD 0xff

static struct entry { u32 low; u16 high; u8 port; bool used; } table[SIZE];

static struct entry *find(u16 high, u32 low) {
  u32 hash = (low ^ high) * 0x9e3779b1u >> 24;
  for (int probe = 0; probe < PROBES; probe++) {
    struct entry *entry = &table[(hash + probe) & (SIZE - 1)];
    if (!entry->used || (entry->low == low && entry->high == high)) return entry;
  }
  return 0;
}

static void learn(u16 high, u32 low, u8 port) {
  struct entry *entry = find(high, low);
  if (!entry) return;
  entry->high = high;
  entry->low = low;
  entry->port = port;
  entry->used = true;
}

static u8 look_up(u16 high, u32 low) {
  struct entry *entry = find(high, low);
  return entry && entry->used ? entry->port : FLOOD;
}

int main(void) {
  seed();
  int sum = 0;
  for (int frame = 0; frame < 10000; frame++) {
    u32 bits = noise();
    learn((bits >> 31) + 0x200, (bits & 0x3f0f0000) >> 20, bits & 3);
    sum += look_up((bits >> 30 & 1) + 0x200, (bits & 0x3f8000) >> 12);
  }
  return sum;
}
