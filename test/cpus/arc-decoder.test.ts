// objdump witnesses the ARC decoder: both must read the same name, modifiers, operands and length.

import { execFileSync } from 'node:child_process';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fetchInstruction } from '../../emulator/cpus/arcv2/instruction.ts';
import { Undecodable } from '../../emulator/cpus/translator/emitter.ts';
import { Random } from '../../emulator/kernel/random.ts';
import { readElf } from '../../support/elf/index.ts';
import { buildFirmware } from '../support/firmware.ts';
import { scratchFile } from '../support/scratch.ts';

const COUNT = Number(process.env.COUNT ?? 6000);
const REGISTERS = { gp: 'r26', fp: 'r27', sp: 'r28', ilink: 'r29', blink: 'r31', lp_count: 'r60' };
const CONDITIONS = { z: 'eq', nz: 'ne', p: 'pl', n: 'mi', c: 'cs', lo: 'cs', nc: 'cc', hs: 'cc', v: 'vs', nv: 'vc' };
const BRANCH = /^(b|bl|j|jl|lp)(eq|ne|n?z|p|n|n?c|lo|hs|n?v|gt|ge|lt|le|hi|ls|pnz)?$/;
/** The DSP and saturating sets, table calls and atomics; and prefetches, which we take for loads. */
const LACKING =
  /^(v|dm[ap]|mac|mpyd|(abs|adc|add|asl|asr|neg|sbc|sub)s|sat|rnd|[gs]etacc|normacc|mod|bsp|cbfly|ei_s|jli|sjli|ldi|llock|scond|prealloc|prefetch|wevt|wlfc|nexttask|sflag|sqrt|divacc)/;
/** An extension register, pcl as a destination, or too many registers to save. */
const OTHER_REGISTER = /\b(r3[2-9]|r[45]\d|reserved)\b|^pcl,|^\[0xf\b[,\w]*\]$/;

function objdump(...options) {
  const listing = execFileSync('arc-linux-gnu-objdump', ['-z', ...options], { maxBuffer: 2 ** 28, encoding: 'utf8' });
  return [...listing.matchAll(/^ *(\w+):\t([\w ]+?) *\t(\S+)\t?(.*)$/gm)].map(([, address, code, mnemonic, rest]) => ({
    address: Number.parseInt(address, 16),
    length: code.replaceAll(' ', '').length / 2,
    mnemonic,
    rest,
  }));
}

/** The operand of `enter_s` and `leave_s`, from their list of registers. */
function frameOf(list) {
  const last = [...list.replace('gp', 'r26').matchAll(/r(\d+)/g)].at(-1)?.[1] ?? 12;
  return last - 12 + 0x10 * list.includes('fp') + 0x20 * list.includes('blink') + 0x40 * list.includes('pcl');
}

/** objdump's line, without its aliases. */
function theirs({ address, length, mnemonic, rest }) {
  let [name, ...modifiers] = mnemonic.replace('_s', '').split('.');
  const [list] = rest.split(/\s*;/);
  const operandOf = (text) =>
    text === 'pcl' ? address & ~3 : /^-?\d/.test(text) ? Number(text) | 0 : (REGISTERS[text] ?? text);
  let operands = (list.match(/[\w-]+/g) ?? []).map(operandOf);
  const isRelative = /^(b|bl|lp)$/.test(BRANCH.exec(name)?.[1]) || /^(br[^k]|bbit|dbnz)/.test(name);
  if (isRelative) operands.push((operands.pop() + (address & ~3)) | 0);
  const parts = BRANCH.exec(name) ?? /^(ld|st)([bh])$/.exec(name);
  if (parts) [name, modifiers] = [parts[1], [...modifiers, parts[2]]];
  if (name === 'push') [name, modifiers, operands] = ['st', ['aw'], [...operands, 'r28', -4]];
  if (name === 'pop') [name, modifiers, operands] = ['ld', ['ab'], [...operands, 'r28', 4]];
  if (name === 'neg') [name, operands] = ['rsub', [...operands, 0]];
  if (name === 'nop' && length === 4) [name, operands] = ['mov', [0, 0]];
  if (/^(enter|leave)$/.test(name)) operands = [frameOf(list)];
  if (/^(ld|st)$/.test(name) && operands.length === 2) operands.push(0);
  if (/^(tst|btst|r?cmp)$/.test(name)) modifiers.push('f');
  // Cache bypass and branch hints make no difference to the emulator.
  modifiers = modifiers.filter((modifier) => modifier && !['di', 't', 'nt'].includes(modifier));
  return { length, name, modifiers: modifiers.map((modifier) => CONDITIONS[modifier] ?? modifier).sort(), operands };
}

/** Null if it is illegal. */
function ours(bytes, base, address) {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  let length = 0;
  const source = {
    pc: address,
    fetch: () => {
      length += 2;
      return view.getUint16(address - base + length - 2, true);
    },
    illegal: () => {
      throw new Undecodable();
    },
  };
  try {
    const { name, modifiers, operands } = fetchInstruction(source);
    return { length, name, modifiers: [...modifiers].sort(), operands };
  } catch (error) {
    if (error instanceof Undecodable) return null;
    throw error;
  }
}

function differences(lines, bytes, base) {
  return lines.flatMap((line) => {
    const [expected, actual] = [theirs(line), ours(bytes, base, line.address)];
    // objdump gives auxiliary registers by name.
    const isNamed = /^(lr|sr|aex)$/.test(expected.name) && !/^(r\d+|-?\d+)$/.test(expected.operands[1]);
    if (isNamed && actual) expected.operands[1] = actual.operands[1];
    const [a, b] = [expected, actual].map((value) => JSON.stringify(value));
    return a === b ? [] : [`${line.mnemonic} ${line.rest}: ${a} is not ${b}`];
  });
}

test('every instruction of a real image is decoded as objdump decodes it', async () => {
  const image = await buildFirmware('managed-switch', { board: 'arc-switch' });
  const { address, bytes } = readElf(image.elf).sections.find(({ name }) => name === '.text');
  const lines = objdump('-d', '-j', '.text', scratchFile('image.elf', image.elf));
  assert.ok(lines.length > 3000);
  assert.equal(differences(lines, bytes, address).slice(0, 20), []);
});

test('random words are decoded as objdump decodes them, or use what the core lacks', () => {
  const random = new Random(Number(process.env.SEED ?? 1));
  const SLOT = 6;
  const halves = new Uint16Array(COUNT * SLOT);
  const register = () => [62, 63, 60, 0, random.below(64), ...Array(8).fill(random.below(32))][random.below(13)];
  for (let slot = 0; slot < COUNT; slot++) {
    const [major, b] = [[0, 1, 2, 3, 4, 4, 4, 4, 5][random.below(9)], register()];
    const operation = random.chance(0.2) ? 0x2f | (random.below(2) << 6) : random.below(256);
    const upper = (major << 11) | ((b & 7) << 8) | operation;
    const lower = (random.below(2) << 15) | ((b >> 3) << 12) | (register() << 6) | register();
    const code = slot % 3 === 0 ? [0x4000 + random.below(0xc000), 0x78e0] : [upper, lower];
    // What follows is a long immediate or else short instructions, so objdump is in step at the next slot.
    halves.set([...code, 0xd812, 0xd934, 0x78e0, 0x78e0], slot * SLOT);
  }
  const bytes = new Uint8Array(halves.buffer);
  const object = scratchFile('words.o', '');
  execFileSync('arc-linux-gnu-as', ['-mcpu=em4_dmips', '-o', object], { input: `.short ${halves}\n` });
  const all = objdump('-d', '-M', 'cpu=em4_dmips', object);
  const lines = all.filter(({ address }) => address % (2 * SLOT) === 0);
  assert.is(lines.length, COUNT);
  const isKnown = ({ mnemonic }) => !mnemonic.startsWith('.');
  const hasOwnCondition = ({ address }) => {
    const [upper, lower] = halves.subarray(address / 2);
    const major = upper >> 11;
    const isBranch = major < 2 && !(upper & 1) && !(major === 1 && upper & 2);
    const isOperation = (major === 4 || major === 5) && (upper & 0xc0) === 0xc0 && (upper & 0x38) !== 0x30;
    return (isBranch || isOperation) && lower & 0x10;
  };
  const isLacking = (line) => LACKING.test(line.mnemonic) || OTHER_REGISTER.test(line.rest) || hasOwnCondition(line);
  const shared = lines.filter((line) => isKnown(line) && !isLacking(line));
  assert.ok(shared.length > COUNT / 2);
  assert.equal(differences(shared, bytes, 0).slice(0, 20), []);

  // Where objdump sees no instruction, we only overlook a spare field, or a long immediate in an odd place.
  const accepted = lines.flatMap((line) =>
    isKnown(line) && !LACKING.test(line.mnemonic) ? [] : (ours(bytes, 0, line.address) ?? []),
  );
  const isTolerated = ({ name, length }) =>
    /^(tst|btst|r?cmp|lr|sr|ld|dbnz)$/.test(name) || (name === 'st' && length === 8);
  assert.equal(accepted.filter((instruction) => !isTolerated(instruction)).slice(0, 20), []);
});

test.run();
