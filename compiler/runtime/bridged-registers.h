/* The PowerPC's control registers, for the other CPUs: words at the two windows that hal/intrinsics.ts names. */

#define tsfw_read_dcr(number) tsfw_read32(0xef000000u + 4 * (number))
#define tsfw_write_dcr(number, value) tsfw_write32(0xef000000u + 4 * (number), value)
#define tsfw_read_spr(number) tsfw_read32(0xef001000u + 4 * (number))
#define tsfw_write_spr(number, value) tsfw_write32(0xef001000u + 4 * (number), value)
