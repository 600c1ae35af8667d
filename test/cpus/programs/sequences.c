/* Runs each generated sequence on many states, and compares a hash of what it leaves with `expected`. */

#include "tsfw.h"

#define STATES_PER_SEQUENCE 12
#define ALL_AGREE 0
#define FIRST_DIFFERS 1000

typedef struct {
  u32 registers[8], flags[3], memory[32];
} State;

/* Loads the state, calls the sequence and stores the state. */
void run_sequence(State *state, const void *sequence);

extern const void *const sequences[COUNT];
extern const u32 expected[COUNT];
u32 actual[COUNT];

static const u32 edges[] = {0, 1, 2, 31, 32, 63, 0x7fff, 0x8000, 0xffff, 0x7fffffff, 0x80000000, 0x80008000, -2, -1};
static u32 seed = 1;

static u32 next(void) {
  seed = seed * 1664525 + 1013904223;
  return seed ^ seed >> 15;
}

static u32 operand(void) {
  u32 kind = next() % 4;
  if (kind < 2) return edges[next() % (sizeof edges / 4)];
  return kind == 2 ? next() : next() & ~(0xffu << next() % 4 * 8);
}

int main(void) {
  static union {
    State state;
    u32 words[sizeof(State) / 4];
  } it __attribute__((aligned(32)));
  for (int i = 0; i < COUNT; i++) {
    for (int round = 0; round < STATES_PER_SEQUENCE; round++) {
      for (u32 k = 0; k < sizeof it.words / 4; k++) it.words[k] = operand();
      run_sequence(&it.state, sequences[i]);
      for (u32 k = 0; k < sizeof it.words / 4; k++) actual[i] = (actual[i] ^ actual[i] >> 15 ^ it.words[k]) * 0x85ebca6b;
    }
  }
  for (int i = 0; i < COUNT; i++) {
    if (actual[i] != expected[i]) return FIRST_DIFFERS + i;
  }
  return ALL_AGREE;
}
