import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { program } from './cases.ts';

const PRELUDE = `
const bytes = new Uint8Array(4);
const lists = [[1], [2, 3]];
const halves: u16[] = [0];
const frame = hal.dmaMemory(8);
class Box { small: u8 = 0; count = 0; next: Box | null = null; }
const box = new Box();
const other = new Box();
function takesByte(value: u8): void { bytes[0] = value; }`;

const FIT = 'value does not fit its type';
const INDEX = 'index out of range';
const ZERO = 'division by zero';
const INEXACT = 'result too large to be exact';

// The last column is what --release prints instead, if it drops the check.
const CASES = [
  ['let n = opaque(0x7fffffff); n++; console.log(n);', FIT, '-2147483648'],
  ['const n: u32 = opaque(-1); console.log(n);', FIT, '4294967295'],
  ['const n: u8 = Math.abs(opaque(0) & 0) + 300; console.log(n);', FIT, '44'],
  ['box.small = opaque(256); console.log(box.small);', FIT, '0'],
  ['box.count = opaque(65536) * opaque(65536); console.log(box.count);', FIT, '0'],
  ['halves[0] -= opaque(1); console.log(halves[0]);', FIT, '65535'],
  ['takesByte(opaque(-1)); console.log(bytes[0]);', FIT, '255'],
  ['const f = (n: i32): u16 => n; console.log(f(opaque(-2)));', FIT, '65534'],
  ['let n: i64 = BigInt(opaque(1)) << 62n; n *= 2n; console.log(n);', FIT, '-9223372036854775808n'],
  ['const n: u64 = BigInt(opaque(0)) - 1n; console.log(n);', FIT, '18446744073709551615n'],
  ['console.log(bytes[opaque(4)]);', INDEX],
  ['bytes[opaque(-1)] = 1;', INDEX],
  ['console.log(bytes[4]);', INDEX],
  ['console.log(bytes[(opaque(-1) >>> 0) + 1]);', INDEX],
  ['console.log(lists[opaque(0)][1]);', INDEX],
  ['for (let i = 0; i <= bytes.length; i++) bytes[i] = i;', INDEX],
  ['let i: u8 = 3; i += opaque(-4) & 252; console.log(bytes[i]);', INDEX],
  ['hal.getU32BE(bytes, opaque(1));', INDEX],
  ['hal.copyBytes(bytes, 1, frame, 0, opaque(4));', INDEX],
  ['hal.storeWord(frame, opaque(2), 0);', INDEX],
  ["console.log('ab'.charCodeAt(opaque(2)));", INDEX],
  ['console.log((7 / opaque(0)) | 0);', ZERO],
  ['console.log(7 % opaque(0));', ZERO],
  ['console.log(7n / BigInt(opaque(0)));', ZERO],
  ['console.log((1 / 0) | 0);', ZERO],
  ['box.next = opaque(0) ? other : null; box.next!.count = 1;', 'use of null or undefined'],
  ['console.log((opaque(0x7fffffff) * opaque(0x7fffffff)) | 0);', INEXACT],
  ['console.log(Number(BigInt(opaque(1)) << 60n));', INEXACT],
  ['console.log(1n << BigInt(opaque(127)));', INEXACT],
  ['const n = BigInt(opaque(1)) << 50n; console.log(n * n * n);', INEXACT],
  ['console.log(1n >> BigInt(opaque(-1)));', 'shift count out of range'],
  [
    'function deep(n: i32): i32 { return n === 0 ? 0 : deep((n + 1) | 0) ^ deep(n); } console.log(deep(opaque(1)));',
    'stack overflow',
  ],
];

const all = program(
  PRELUDE,
  CASES.map(([body]) => body),
);

for (const [i, [body, cause, released]] of CASES.entries()) {
  test(`${cause}: ${body}`, async () => {
    const line = all.lineOf(i);
    for (const release of [false, true]) {
      const { text, outcome } = await all.run(i, { board: 'ml605', release });
      if (release && released) {
        assert.is(text, `${released}\n`);
      } else {
        assert.is(text, `trap: app.ts:${line}: ${cause}\n`);
        assert.equal(outcome, { kind: 'trapped', file: 'app.ts', line, cause });
      }
    }
  });
}

test.run();
