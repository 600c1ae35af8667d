import fc from 'fast-check';

/** C for `programs/helpers.c`: operands, and what BigInt makes of them. */
export function arithmeticCases() {
  // Long division goes wrong, if at all, on digits near 0, 2^15 and 2^16.
  const digit = fc.oneof(fc.constantFrom(0, 1, 0x7fff, 0x8000, 0xfffe, 0xffff), fc.nat(0xffff));
  const operand = fc
    .tuple(fc.array(digit, { minLength: 4, maxLength: 4 }), fc.constantFrom(0n, 0n, 1n, 15n, 31n, 32n, 32n, 45n, 60n))
    .map(([digits, shift]) => digits.reduce((value, next) => (value << 16n) | BigInt(next), 0n) >> shift);
  const pairs = fc.sample(fc.tuple(operand, operand.filter(Boolean)), { numRuns: 500, seed: 1 });
  const rows = pairs.map(([a, b]) => {
    const [x, y] = [a, b].map((value) => BigInt.asIntN(64, value));
    const swapped = BigInt(`0x${a.toString(16).padStart(16, '0').match(/../g).reverse().join('')}`);
    const wide = [a, b, a / b, a % b, x / y, x % y, a * b, a << (b & 63n), a >> (b & 63n), x >> (b & 63n), swapped];
    const bits = b.toString(2).padStart(64, '0');
    const counts = [bits.indexOf('1'), 63 - bits.lastIndexOf('1'), bits.replaceAll('0', '').length];
    return `{{${wide.map((value) => `${BigInt.asUintN(64, value)}ull`)}}, {${counts}}}`;
  });
  return `const struct { unsigned long long wide[11]; int counts[3]; } cases[] = {${rows}};
          const int case_count = ${rows.length};`;
}
