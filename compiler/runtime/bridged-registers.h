/* The control registers that a CPU has no instructions for: words at the windows that hal/intrinsics.ts names. */

#ifndef tsfw_read_dcr
#define tsfw_read_dcr(number) tsfw_read32(0xef000000u + 4 * (number))
#define tsfw_write_dcr(number, value) tsfw_write32(0xef000000u + 4 * (number), value)
#define tsfw_read_spr(number) tsfw_read32(0xef001000u + 4 * (number))
#define tsfw_write_spr(number, value) tsfw_write32(0xef001000u + 4 * (number), value)
#endif

#ifndef tsfw_read_csr
#define tsfw_read_csr(number) tsfw_read32(0xef004000u + 4 * (number))
#define tsfw_write_csr(number, value) tsfw_write32(0xef004000u + 4 * (number), value)
#endif

#ifndef tsfw_read_aux
#define tsfw_read_aux(number) tsfw_read32(0xef008000u + 4 * (number))
#define tsfw_write_aux(number, value) tsfw_write32(0xef008000u + 4 * (number), value)
#endif
