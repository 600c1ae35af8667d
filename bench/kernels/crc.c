#include "noise.h"

static u32 table[256];
static u8 frame[1536];

static u32 crc32(const u8 *bytes, int length) {
  u32 crc = 0xffffffff;
  for (int i = 0; i < length; i++) crc = table[(crc ^ bytes[i]) & 0xff] ^ crc >> 8;
  return ~crc;
}

int main(void) {
  seed();
  for (u32 n = 0; n < 256; n++) {
    u32 crc = n;
    for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ crc >> 1 : crc >> 1;
    table[n] = crc;
  }
  for (unsigned i = 0; i < sizeof frame; i++) frame[i] = noise() >> 24;
  int total = 0;
  for (int round = 0; round < 200; round++) total ^= crc32(frame, 60 + (noise() >> 8) % 1455);
  return total;
}
