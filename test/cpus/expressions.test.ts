// The decoders' language, interpreted and compiled, against exact arithmetic.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parse } from '../../emulator/cpus/translator/parser.ts';
import { TranslatingCpu } from '../../emulator/cpus/translator/translating-cpu.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { boardWith, memory } from '../image/qemu.ts';

const EDGES = [0, 1, -1, 2, -2, 31, 32, 33, 0x7fff, 0x8000, 0xffff, 0x12345678, -0x789abcdf, 0x7fffffff, -0x80000000];
const u = (value) => BigInt.asUintN(32, value);
const bit = (holds) => (holds ? 1n : 0n);

const MEANINGS = {
  'a + b * 3 - 1': (a, b) => a + b * 3n - 1n,
  'a * b': (a, b) => a * b,
  'a & b | ~a ^ -b': (a, b) => (a & b) | (~a ^ -b),
  'a << b': (a, b) => a << (b & 31n),
  'a >> b': (a, b) => a >> (b & 31n),
  'a >>> b': (a, b) => u(a) >> (b & 31n),
  'a >>> 0 | 0': (a) => a,
  '0 - a + (32 - 16 << 1)': (a) => 32n - a,
  'rotateLeft(a, b)': (a, b) => (u(a) << (b & 31n)) | (u(a) >> (32n - (b & 31n))),
  'leadingZeros(a)': (a) => (a === 0n ? 32n : 32n - BigInt(u(a).toString(2).length)),
  '(a < b) + 2 * (a <= b) + 4 * (a > b) + 8 * (a >= b)': (a, b) => (a < b ? 3n : a > b ? 12n : 10n),
  '(unsigned(a) < b) + 2 * (a <= unsigned(b)) + 4 * (unsigned(a) > b) + 8 * (unsigned(a) >= b)': (a, b) =>
    u(a) < u(b) ? 3n : u(a) > u(b) ? 12n : 10n,
  '(a === b) - (a !== 1)': (a, b) => bit(a === b) - bit(a !== 1n),
  'a && b': (a, b) => bit(a && b),
  '!a || a & 2 && b': (a, b) => bit(!a || (a & 2n && b)),
  'a & 2 ? b : b ? 5 : a': (a, b) => (a & 2n ? b : b ? 5n : a),
  'high(a, b)': (a, b) => (a * b) >> 32n,
  'high(a, unsigned(b))': (a, b) => (a * u(b)) >> 32n,
  'high(unsigned(a), unsigned(b))': (a, b) => (u(a) * u(b)) >> 32n,
  'quotient(a, b)': (a, b) => b && a / b,
  'quotient(unsigned(a), unsigned(b))': (a, b) => b && u(a) / u(b),
  'remainder(a, b)': (a, b) => b && a % b,
  'remainder(unsigned(a), unsigned(b))': (a, b) => b && u(a) % u(b),
};

for (const [text, meaning] of Object.entries(MEANINGS)) {
  test(`${text} means the same, interpreted and compiled`, async () => {
    for (const hotAfter of [Number.POSITIVE_INFINITY, 0]) {
      const decode = (emit) => {
        emit.fetch(2);
        emit.set('result', text);
        emit.jump(0);
      };
      const machine = await Machine.create(boardWith('rv32', memory('ram', 0, 0x100, 'code', 'data')));
      const cpu = new TranslatingCpu(machine, { registers: ['a', 'b', 'result'], codeAlignment: 2, decode });
      cpu.hotAfter = hotAfter;
      for (const a of EDGES) {
        for (const b of EDGES) {
          cpu.registers.set([a, b]);
          cpu.run(machine.clock.now + 20);
          assert.is(cpu.registers[2], Number(BigInt.asIntN(32, meaning(BigInt(a), BigInt(b)))), `of ${a} and ${b}`);
        }
      }
      assert.is(cpu.code.chain !== null, hotAfter === 0);
    }
  });
}

test('a mistake in an expression names it', () => {
  const slotOf = (name) => (name === 'a' ? 4 : undefined);
  assert.throws(() => parse('a + q', [], slotOf), /q is not a register, in: a \+ q/);
  assert.throws(() => parse('abs(a)', [], slotOf), /abs is not a function/);
  assert.throws(() => parse('(a + 1', [], slotOf), /Expected \)/);
  assert.throws(() => parse('a / 2', [], slotOf), /Expected the end/);
});

test.run();
