#include "tsfw.h"

/* A failure halts with its line. */
#define CHECK(condition) ((condition) ? (void)0 : tsfw_halt(__LINE__))
#define PASSED 10000
