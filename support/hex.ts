/** Formats a 32-bit word for messages and generated files, with at least `digits` digits. */
export function hex(value: number, digits: number = 8): string {
  return `0x${(value >>> 0).toString(16).padStart(digits, '0')}`;
}
