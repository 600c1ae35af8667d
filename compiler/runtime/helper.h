/* For the run-time's own files. */

#include "tsfw.h"

/* A program's own definition wins. */
#define HELPER __attribute__((weak))

typedef u32 __attribute__((may_alias)) Word;
