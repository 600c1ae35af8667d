/* There is no C library: this is all of <stdlib.h> that the run-time has. */
#pragma once

#include <stddef.h>

__attribute__((noreturn)) void exit(int status);
__attribute__((noreturn)) void abort(void);
