// Frames that look like LLDP: a header, then options, each a type, a length and that many bytes.

export const HEADER_BYTES = 14;
export const ROUNDS = 50;

export const frames: Uint8Array[] = Array.from({ length: 16 }, (_, n) => {
  const options = Array.from({ length: 3 + (n % 6) }, (_, k) => {
    const length = 2 + ((7 * n + 5 * k) % 19);
    return [1 + ((n + k) % 4), length, ...Array.from({ length }, (_, i) => n + 31 * i)];
  });
  return Uint8Array.of(...new Array(12).fill(n), 0x88, n % 8 === 7 ? 0xf7 : 0xcc, ...options.flat());
});
