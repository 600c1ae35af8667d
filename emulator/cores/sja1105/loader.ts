// Takes the static configuration word by word, and checks its framing and its CRCs.

import { type Block, TABLES, type Words } from './layouts.ts';

export const DEVICE_ID = 0xae00030e;
const POLYNOMIAL = 0xedb88320;

/** The bits of the status word. */
export enum Flag {
  Configured = 0x80000000,
  BlockCrc = 0x40000000,
  WrongDevice = 0x20000000,
  FinalCrc = 0x10000000,
}

export type Blocks = ReadonlyMap<Block, readonly Words[]>;

export interface Rejection {
  readonly flag: number;
  readonly rule: string;
  readonly message: string;
}

/** Ethernet's CRC, a bit at a time and lowest bit first. */
function crcOf(words: Words): number {
  let crc = ~0;
  for (const word of words) {
    crc ^= word;
    for (let bit = 0; bit < 32; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  }
  return ~crc >>> 0;
}

/** Give each word to `next`. It ends with the tables, or with why the chip rejects them. */
export function* load(): Generator<void, Blocks | Rejection, number> {
  const all: number[] = [];
  const blocks = new Map<Block, Words[]>();
  function* take(count: number): Generator<void, number[], number> {
    for (let n = 0; n < count; n++) all.push(yield);
    return all.slice(all.length - count);
  }
  const malformed = (message: string): Rejection => ({ flag: 0, rule: 'bad-configuration', message });
  const damaged = (flag: Flag, what: string): Rejection => ({ flag, rule: 'bad-crc', message: `${what} is wrong` });

  const [id] = yield* take(1);
  if (id !== DEVICE_ID) {
    return {
      flag: Flag.WrongDevice,
      rule: 'wrong-device-id',
      message: `the stream is for device 0x${id.toString(16)}`,
    };
  }
  for (;;) {
    const [first, second, crc] = yield* take(3);
    const [block, length] = [first >>> 24, second & 0xffffff];
    if (length === 0) {
      if (crc !== crcOf(all.slice(0, -1))) return damaged(Flag.FinalCrc, "the stream's final CRC");
      break;
    }
    if (crc !== crcOf([first, second])) return damaged(Flag.BlockCrc, `the CRC of the header of block ${block}`);
    const table = TABLES[block];
    if (!table) return malformed(`there is no block ${block}`);
    if (length % table.words !== 0) return malformed(`the ${table.name} table ends within an entry`);
    const count = length / table.words;
    if (count > table.most) return malformed(`the ${table.name} table has ${count} entries, and holds ${table.most}`);
    const data = yield* take(length);
    if ((yield* take(1))[0] !== crcOf(data)) return damaged(Flag.BlockCrc, `the CRC of the ${table.name} table`);
    blocks.set(
      block,
      Array.from({ length: count }, (_, n) => data.slice(n * table.words, (n + 1) * table.words)),
    );
  }
  for (const [block, { name, least = 0 } = { name: '' }] of Object.entries(TABLES)) {
    if ((blocks.get(Number(block))?.length ?? 0) < least) return malformed(`the ${name} table needs ${least} entries`);
  }
  return blocks;
}
