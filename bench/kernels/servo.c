#include "noise.h"

#define INTERVAL_NS 125000000ll
#define KP 45875
#define KI 19661
#define LIMIT (500000ll << 16)

static struct servo { i64 integral; } servo;

static i64 sample(struct servo *self, i64 master, i64 local) {
  i64 offset = master - local;
  i64 integral = self->integral + offset * KI;
  if (integral > LIMIT) integral = LIMIT;
  else if (integral < -LIMIT) integral = -LIMIT;
  self->integral = integral;
  return (offset * KP + integral) >> 16;
}

int main(void) {
  seed();
  i64 master = 1700000000000000000ll, local = master - 40000;
  int total = 0;
  for (int round = 0; round < 5000; round++) {
    i64 ppb = sample(&servo, master, local + (noise() >> 26));
    i64 interval = INTERVAL_NS + (noise() >> 20);
    master += interval;
    local += interval + (ppb - 100000) * interval / 1000000000;
    total ^= (i32)ppb;
  }
  return total;
}
