/* For the run-time's own files. */

#include "tsfw.h"

/* A target defines these for a core that may lack the units: the bits of its widest product, and whether it divides. */
#ifndef TSFW_MULTIPLIER_BITS
#define TSFW_MULTIPLIER_BITS 64
#define TSFW_DIVIDER 1
#endif

/* A program's own definition wins. */
#define HELPER __attribute__((weak))

typedef u32 __attribute__((may_alias)) Word;
