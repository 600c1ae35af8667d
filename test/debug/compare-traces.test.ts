import { memfs } from 'memfs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { compareTraces } from '../../emulator/debug/compare-traces.ts';
import { readTrace } from '../../emulator/debug/read-trace.ts';

const HEADING = 'tsfw-trace 1\npart uart uart-lite console\npart clock xilinx-timer\n';

function read(contents) {
  return readTrace('/a.trace', memfs({ '/a.trace': contents }).fs);
}

/** `A=1` writes a register of the MAC, `A?1` reads it, `uart.A=1` is another part's, and `A=*1` is a pointer. */
function text(accesses) {
  const lines = accesses.split(' ').map((access, time) => {
    const [, part = 'mac', register, direction, pointer, value] = /^(?:(\w+)\.)?(\w+)([=?])(\*?)(\w+)$/.exec(access);
    return `${time} ${part} ${direction === '=' ? 'write' : 'read'} ${register} 0x${value}${pointer && ' (dma)'} @ a.ts:1\n`;
  });
  return HEADING + lines.join('');
}

/** The indices of the first accesses that differ. */
function difference(ours, theirs, options) {
  const found = compareTraces(read(text(ours)), read(text(theirs)), options).difference;
  return found && [found.expected, found.actual].map((access) => access && access.line - 4);
}

const ask = (answer) => `CMD=1 BUSY?1 BUSY?0 DATA?${answer}`;

for (const [behaviour, ours, theirs, expected, options] of [
  ['a longer wait agrees', 'A=1 S?0 T?0 S?0 T?0 S?1 T?0 B=2', 'A=1 S?1 T?0 B=2', null],
  ['more turns of a loop that writes agree', `${ask(0)} ${ask(0)} ${ask(0)} ${ask(4)} B=1`, `${ask(4)} B=1`, null],
  ['so do more turns before the end', `${ask(0)} ${ask(0)}`, `${ask(0)} ${ask(0)} ${ask(0)}`, null],
  ['a wait that ends too soon differs', 'A=1 S?0 S?1 B=2', 'A=1 S?0 B=2', [2, 1]],
  ['a missing wait differs', 'A=1 S?1 B=2', 'A=1 B=2', [1, 1]],
  ['a loop that does more differs', `${ask(0)} X=1 ${ask(0)} ${ask(4)}`, ask(4), [3, 3]],
  ['a repeated write differs', 'A=1 A=1 A=1', 'A=1 A=1', [2, undefined]],
  ['the first of two differences is shown', 'A=1 phy.B=1 A=2', 'A=1 phy.B=2 A=3', [1, 1]],
  ['a part that one trace lacks differs', 'A=1', 'A=1 phy.B=1', [undefined, 1]],
  ['parts may interleave', 'A=1 phy.B=1', 'phy.B=1 A=1', null],
  ['unless their order matters', 'A=1 phy.B=1', 'phy.B=1 A=1', [0, 0], { ordered: true }],
  ['DMA memory may move', 'A=*100 B=*140 A=*100', 'A=*800 B=*840 A=*800', null],
  ['but a pointer may not change its meaning', 'A=*100 B=*140 A=*100', 'A=*800 B=*840 A=*840', [2, 2]],
  ['the timer and the console are left out', 'A=1 clock.T=5 uart.D=1', 'A=1 clock.T=6', null],
  ['unless they are named', 'A=1 clock.T=5', 'A=1 clock.T=6', [1, 1], { parts: ['Clock'] }],
  ['or the console is all there is', 'uart.D=1', 'uart.D=2', [0, 0]],
  ['a register can be left out', 'A=1 NOW?5', 'A=1 NOW?6', null, { ignored: ['mac.NOW'] }],
]) {
  test(behaviour, () => assert.equal(difference(ours, theirs, options), expected));
}

test('a trace reads the same however it was saved', () => {
  const clean = text('A=1f S?0');
  const saved = Buffer.from(
    `\ufeff\n# a remark\n${clean.toUpperCase().replaceAll(' ', '\t ')}`.replaceAll('\n', '\r\n'),
    'utf16le',
  );
  assert.equal(compareTraces(read(clean), read(saved)), {
    compared: ['mac'],
    leftOut: [],
    accesses: 2,
    difference: null,
  });
});

test('bad input is refused with its place', () => {
  const compare = (contents, options) => () => compareTraces(read(text('A=1')), read(contents), options);
  assert.throws(compare(''), /a.trace {2}This is not a trace/);
  assert.throws(compare('tsfw-trace 2\n'), /a.trace:1 {2}This trace is of version 2/);
  assert.throws(compare(`${text('A=1')}7 mac wri`), /a.trace:5 {2}This is not a register access/);
  assert.throws(compare(text('A=1'), { parts: ['mak'] }), /Neither trace has an access to "mak"/);
});

test.run();
