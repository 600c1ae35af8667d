/** The PowerPC 405's cache line, and the usual one of the soft cores. A bit for each byte fits a 32-bit mask. */
export const LINE_BYTES = 32;

/** The address of the instruction that did something. */
export type Site = number;

export interface Range {
  readonly address: number;
  readonly length: number;
}

export function overlaps(range: Range, address: number, length: number): boolean {
  return Math.max(range.address, address) < Math.min(range.address + range.length, address + length);
}

export function lineOf(address: number): number {
  return (address & -LINE_BYTES) >>> 0;
}

/** The bytes of the line at `line` that are within the range, as a mask. The two must overlap. */
export function maskOf(line: number, address: number, length: number): number {
  const first = Math.max(0, address - line);
  const end = Math.min(LINE_BYTES, address + length - line);
  return (-1 << first) & (-1 >>> (LINE_BYTES - end));
}
