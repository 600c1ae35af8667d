#include "noise.h"

static u8 frame[1536];

static u16 checksum(const u8 *bytes, int length) {
  u32 sum = 0;
  for (; length > 1; length -= 2, bytes += 2) sum += bytes[0] << 8 | bytes[1];
  if (length > 0) sum += bytes[0] << 8;
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  return ~sum;
}

int main(void) {
  seed();
  for (unsigned i = 0; i < sizeof frame; i++) frame[i] = noise() >> 24;
  int total = 0;
  for (int round = 0; round < 400; round++) {
    int start = 14 + (round & 3);
    total += checksum(frame + start, 60 + (noise() >> 8) % 1455 - start);
  }
  return total;
}
