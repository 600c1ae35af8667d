/* GCC's own <stdint.h> would look for the C library's. */
#include <stdint-gcc.h>
