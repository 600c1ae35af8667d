// A 24C EEPROM has no registers; this is how its size decides its addressing.

import type { i32 } from 'tsfw/hal';

/** An EEPROM's entry in a board file. */
export interface Eeprom24cPart {
  /** The I2C address, from 0x50 to 0x57. */
  readonly address: i32;
  /** 128 for a 24C01, up to 262144 for a 24CM02. */
  readonly bytes: i32;
  /** Defaults to the usual page of that size. */
  readonly pageBytes?: i32;
}

export interface Geometry {
  readonly bytes: i32;
  readonly pageBytes: i32;
  /** Offset bytes that follow the bus address. */
  readonly offsetBytes: i32;
  /** The bytes that the offset bytes can address. The offset's higher bits go in the bus address. */
  readonly blockBytes: i32;
  readonly blocks: i32;
}

const USUAL_PAGES = [
  { upTo: 256, pageBytes: 8 },
  { upTo: 2048, pageBytes: 16 },
  { upTo: 8192, pageBytes: 32 },
  { upTo: 32768, pageBytes: 64 },
  { upTo: 65536, pageBytes: 128 },
  { upTo: 262144, pageBytes: 256 },
];

/** Works out a chip's addressing from its size. Call it only at build time. */
export function geometryOf(part: Eeprom24cPart): Geometry {
  const { address, bytes } = part;
  const usual = USUAL_PAGES.find(({ upTo }) => bytes <= upTo);
  const pageBytes = part.pageBytes ?? usual?.pageBytes ?? 0;
  if (!usual || bytes < 128 || pageBytes > bytes || ![bytes, pageBytes].every((n) => Number.isInteger(Math.log2(n)))) {
    throw new RangeError(
      `No 24C EEPROM has ${bytes} bytes in pages of ${pageBytes}: sizes are powers of two, 128 to 262144.`,
    );
  }
  const offsetBytes = bytes <= 2048 ? 1 : 2;
  const blockBytes = Math.min(bytes, 256 ** offsetBytes);
  const blocks = bytes / blockBytes;
  if (address % blocks !== 0) {
    throw new RangeError(
      `An EEPROM of ${bytes} bytes takes ${blocks} bus addresses, so its first must divide by that.`,
    );
  }
  return { bytes, pageBytes, offsetBytes, blockBytes, blocks };
}
