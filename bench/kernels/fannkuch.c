#include "noise.h"

static int order[16], flipped[16], turns[16];

static int flips(int n) {
  for (int i = 0; i < n; i++) flipped[i] = order[i];
  int count = 0;
  for (int first = flipped[0]; first != 0; first = flipped[0]) {
    for (int low = 0, high = first; low < high; low++, high--) {
      int held = flipped[low];
      flipped[low] = flipped[high];
      flipped[high] = held;
    }
    count++;
  }
  return count;
}

static bool advance(int n) {
  for (int last = 1; last < n; last++) {
    int first = order[0];
    for (int i = 0; i < last; i++) order[i] = order[i + 1];
    order[last] = first;
    if (++turns[last] <= last) return true;
    turns[last] = 0;
  }
  return false;
}

int main(void) {
  seed();
  int n = 7 + (noise() >> 31);
  for (int i = 0; i < n; i++) order[i] = i;
  int most = 0, sum = 0;
  do {
    int count = flips(n);
    if (count > most) most = count;
    sum = count - sum;
  } while (advance(n));
  return (u32)sum << 8 | most;
}
