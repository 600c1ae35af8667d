/* The layouts that the ARCv2 System V ABI Supplement draws. */

#include <stddef.h>
#include "../../image/programs/check.h"

#define SHAPE(type, size, alignment) CHECK(sizeof(type) == size && _Alignof(type) == alignment)

/* Word `index` of a value that is all zeros but for the bits of one member. */
#define BITS(type, member, index) \
  ({ volatile union { type value; u32 words[3]; } it = {.words = {0}}; it.value.member--; it.words[index]; })

typedef struct { char c, d; short s; int n; } NoPadding;
typedef struct { char c; short s; } InternalPadding;
typedef struct { char c; double d; short s; } TailPadding;
typedef union { char c; short s; int j; } Union;
typedef struct { int A : 8; long long B : 60; } Wide;
typedef struct { unsigned x : 11, y : 9, : 0, w : 13, z : 1; char c; short i; } Mapped;
typedef struct { int j : 5, k : 6, m : 7; } Allocation;
typedef struct { short s : 9; int j : 9; char c; short t : 9, u : 9; char d; } Boundary;
typedef struct { char c; short s : 8; } Sharing;
typedef union { char c; short s : 8; } BitUnion;
typedef struct { char c; int : 0; char d; short : 9; char e; } Unnamed;

int main(void) {
  SHAPE(NoPadding, 8, 4);
  SHAPE(InternalPadding, 4, 2);
  SHAPE(TailPadding, 16, 4);
  SHAPE(Union, 4, 4);
  SHAPE(Allocation, 4, 4);
  SHAPE(Boundary, 12, 4);
  SHAPE(Sharing, 2, 2);
  SHAPE(BitUnion, 2, 2);
  SHAPE(Unnamed, 9, 1);
  SHAPE(long long, 8, 4);
  CHECK(offsetof(InternalPadding, s) == 2 && offsetof(TailPadding, d) == 4 && offsetof(TailPadding, s) == 12);
  CHECK(offsetof(Unnamed, d) == 4 && offsetof(Unnamed, e) == 8);
  CHECK(BITS(Wide, B, 0) == 0 && BITS(Wide, B, 1) == 0xffffffff);
  CHECK(BITS(Mapped, x, 0) == 0x7ff && BITS(Mapped, y, 0) == 0xff800 && BITS(Mapped, w, 1) == 0x1fff);
  CHECK(BITS(Allocation, j, 0) == 0x1f && BITS(Allocation, k, 0) == 0x7e0 && BITS(Allocation, m, 0) == 0x3f800);
  CHECK(BITS(Boundary, j, 0) == 0x3fe00 && BITS(Boundary, t, 1) == 0x1ff && BITS(Boundary, u, 1) == 0x1ff0000);
  CHECK(BITS(Sharing, s, 0) == 0xff00 && BITS(BitUnion, s, 0) == 0xff);
  CHECK((char)-1 == 255);
  return PASSED;
}
