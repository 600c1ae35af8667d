// `tsfw/model`, as users' own models use it.

import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { createBench } from 'tsfw/bench';
import { XilinxSpi } from 'tsfw/drivers/xilinx-spi';
import { attachInterrupt, LinkMode, read8, read16, read32, readOnly, readWrite, write8, write32 } from 'tsfw/hal';
import { mapControlRegisters } from 'tsfw/model';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as bare } from '../../boards/bare.ts';
import { readControl } from '../../emulator/kernel/control-registers.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { DCR_WINDOW } from '../../hal/intrinsics.ts';
import { findFiles } from '../../scripts/find-files.ts';
import { runFirmware } from '../support/firmware.ts';
import { refuses } from '../support/refusal.ts';
import { scratchFile } from '../support/scratch.ts';

const base = 0x44a00000;
const MS = 1e6;
const rulesOf = (bench) => bench.violations.map(({ rule }) => rule);
const mine = (model, options) => ({ kind: 'mine', model, base, ...options });

test('a RAM may lie between registers, in either byte order, and keeps its access rules', async () => {
  for (const [cpu, word] of [
    ['rv32', 0x04030201],
    ['microblaze', 0x01020304],
  ]) {
    const accesses = [];
    const model = (core) => {
      core.mapRegisters({ LAST: readWrite(0xfc, {}, { reset: 7 }) });
      core.mapRegisters(
        { FAR: readWrite(0, {}, { reset: 0x1234 }) },
        { base: base + 0x1000, accessBytes: 2, byteOrder: 'big' },
      );
      core.mapMemory({ name: 'the ROM', base: base + 0x100, size: 4, isReadOnly: true }).set([1, 2, 3, 4]);
      const onAccess = (...access) => accesses.push(access);
      return core.mapMemory({ name: 'the buffer', base, size: 0x100, accessBytes: [4], onAccess });
    };
    const bench = await createBench({ mine: mine(model) }, { cpu });
    write32(base + 8, read32(base + 0x100));
    assert.equal([...bench.model('mine').subarray(8, 12)], [1, 2, 3, 4]);
    assert.equal(
      [read32(base + 8), read32(base + 0xfc), accesses],
      [
        word,
        7,
        [
          [8, true],
          [8, false],
        ],
      ],
    );
    assert.equal([read16(base + 0x1000), rulesOf(bench)], [cpu === 'rv32' ? 0x3412 : 0x1234, []]);
    read8(base);
    write8(base + 0x100, 9);
    assert.equal([read8(base + 0x100), rulesOf(bench)], [1, ['access-size', 'write-to-read-only']]);
  }
});

/** A PHY of the user's, and a MAC whose wires the test works by hand. */
async function macAndPhy() {
  const registers = new Map([[2, 0xa5c3]]);
  const phy = (core) => {
    const write = (register, value) => registers.set(register, value);
    const line = core.phy({ port: 0, address: 5, read: (register) => registers.get(register) ?? 0, write });
    line.setOffer({ modes: LinkMode.Full100, negotiates: true });
  };
  const received = [];
  const mac = (core) => ({
    core,
    ethernet: core.ethernet({ phy: 'phy', receive: (frame) => received.push(frame) }),
    mdio: core.mdio('phy'),
  });
  const bench = await createBench({ phy: { kind: 'my-phy', model: phy }, mac: mine(mac) });
  return { bench, registers, received, ...bench.model('mac') };
}

test("a MAC's frames take their wire time at the PHY's speed, and one without a link is a counted drop", async () => {
  const { bench, core, ethernet, received } = await macAndPhy();
  ethernet.send(new Uint8Array(60));
  bench.advance(200 * MS);
  assert.equal([bench.drops, ethernet.link], [[{ port: 0, reason: 'link-down' }], LinkMode.Full100]);
  const startNs = core.nowNs;
  let tookNs = 0;
  ethernet.send(new Uint8Array(100).fill(3), () => (tookNs = core.nowNs - startNs));
  assert.throws(() => ethernet.send(new Uint8Array(60)), /before the last frame was done/);
  bench.port().send(new Uint8Array(64), true);
  bench.advance(MS);
  assert.equal([tookNs, bench.port().sent], [(8 + 100 + 4) * 80, [new Uint8Array(100).fill(3)]]);
  assert.equal(
    received.map(({ bytes, corrupt }) => [bytes.length, corrupt]),
    [[64, true]],
  );
});

test('a framed MDIO transfer takes 64 clocks', async () => {
  const { bench, core, mdio } = await macAndPhy();
  const ends = [];
  for (const frame of [
    { address: 5, register: 4, value: 0x1e1 },
    { address: 5, register: 4 },
    { address: 6, register: 4 },
  ]) {
    const startNs = core.nowNs;
    mdio.transfer({ ...frame, mdcHz: 2_500_000 }, (value) => ends.push([value, core.nowNs - startNs]));
    assert.ok(mdio.isBusy);
    bench.advance(MS);
  }
  assert.equal(
    [ends, rulesOf(bench)],
    [
      [
        [0x1e1, 25_600],
        [0x1e1, 25_600],
        [0xffff, 25_600],
      ],
      [],
    ],
  );
});

/** `bits` has 0, 1, and z for a released line. Returns what the line was before each rising edge. */
function bang({ bench, mdio }, bits, lowNs = 200) {
  const levels = [...bits.replaceAll(' ', '')].map((bit) => {
    const level = bit === 'z' ? null : bit === '1';
    mdio.drive(false, level);
    bench.advance(lowNs);
    const sampled = mdio.sample();
    mdio.drive(true, level);
    bench.advance(200);
    return Number(sampled);
  });
  return levels.join('');
}

const PREAMBLE = '1'.repeat(32);
const READ = `01 10 00101 00010 ${'z'.repeat(18)}`;

test('MDIO that firmware makes an edge at a time follows clause 22', async () => {
  const wires = await macAndPhy();
  assert.is(bang(wires, PREAMBLE + READ).slice(-18), '101010010111000011');
  assert.is(bang(wires, PREAMBLE + READ.replace('00101', '00110')).slice(-18), '1'.repeat(18));
  bang(wires, `${PREAMBLE} 01 01 00101 11111 10 1000000000000110 zz`);
  assert.equal([wires.registers.get(31), rulesOf(wires.bench)], [0x8006, []]);
});

test('each way of breaking clause 22 is reported', async () => {
  for (const [rule, act] of [
    ['mdio-preamble', (wires) => bang(wires, PREAMBLE.slice(1) + READ)],
    ['mdio-contention', (wires) => bang(wires, PREAMBLE + READ.replace('zz', '10'))],
    ['mdio-too-fast', (wires) => bang(wires, PREAMBLE, 0)],
    ['mdio-too-fast', ({ mdio }) => mdio.transfer({ address: 5, register: 0, mdcHz: 2_600_000 }, () => {})],
    ['mdio-setup', ({ mdio }) => mdio.drive(true, false)],
    [
      'mdio-read-too-soon',
      (wires) => {
        bang(wires, PREAMBLE + READ.slice(0, -18));
        wires.mdio.drive(false, null);
        wires.bench.advance(200);
        wires.mdio.drive(true, null);
        wires.mdio.sample();
      },
    ],
  ]) {
    const wires = await macAndPhy();
    act(wires);
    assert.is(rulesOf(wires.bench)[0], rule);
  }
});

test('an SPI device, pins that two parts share, a pulse and a fault', async () => {
  const spi = { kind: 'xilinx-spi', base, sckHz: 10_000_000 };
  const inverter = (core) => {
    const ready = core.pins('ready', 1);
    let flip = 0xff;
    core.offerFault(
      'dma-error',
      () => (flip = 0),
      () => (flip = 0xff),
    );
    const select = (isSelected) => ready.drive(Number(!isSelected));
    core.spiDevice('spi', 0, { maxHz: 10_000_000, modes: [0], select, exchange: (byte) => byte ^ flip });
  };
  const watcher = (core) => core.pins('ready', 1, { onChange: (levels) => levels && core.interrupt(9).pulse() });
  const bench = await createBench({
    spi,
    chip: { kind: 'chip', model: inverter },
    watcher: { kind: 'watcher', model: watcher },
  });
  let interrupts = 0;
  attachInterrupt(9, () => interrupts++);
  const exchange = () => {
    const bytes = Uint8Array.of(0x0f);
    new XilinxSpi(spi, 0).transfer(bytes, 1);
    return bytes[0];
  };
  const end = bench.injectFault('dma-error');
  assert.is(exchange(), 0x0f);
  end();
  assert.equal([exchange(), interrupts, bench.violations], [0xf0, 2, []]);
});

test("a checked run holds firmware to the memory that a user's model claims", async () => {
  scratchFile(
    'owner/model.ts',
    `import { writeOnly } from 'tsfw/hal';
    const ADDRESS = writeOnly(0);
    export default (core) => {
      const regs = core.mapRegisters({ ADDRESS });
      core.ownsMemory((survey) => regs.getWord(ADDRESS) && survey.claim('source', regs.getWord(ADDRESS), 64));
    };`,
  );
  const text = readFileSync(new URL('../../boards/bare.ts', import.meta.url), 'utf8')
    .replace(/'\.\.\/firmware\/drivers\/([\w-]+)\/driver\.ts'/g, "'tsfw/drivers/$1'")
    .replace('parts: {', `parts: { mine: { kind: 'mine', model: './model.ts', base: ${base} },`);
  const app = `import { addressOf, dmaMemory, storeWord, write32 } from 'tsfw/hal';
    const buffer = dmaMemory(64);
    export function main() { write32(${base}, addressOf(buffer)); storeWord(buffer, 1, 1); }`;
  const { machine } = await runFirmware(app, { board: scratchFile('owner/board.ts', text), cpu: 'rv32', check: true });
  assert.ok(machine.diagnostics.all.some(({ part, rule }) => part === 'mine' && rule === 'write-while-owned'));
});

const machineWith = (body, parts = {}) => {
  const model = scratchFile(
    'model.ts',
    `import { readWrite } from 'tsfw/hal';\nimport { hex } from 'tsfw/model';\nexport default (core) => {\n${body}\n};`,
  );
  return Machine.create({ ...bare, parts: { ...parts, mine: mine(model) } });
};

test("an exception in a wire's callback is reported at the model's line", async () => {
  const atLine = /model.ts:4 {2}In the model: missing is not defined/;
  const mac = await machineWith('core.ethernet({ phy: 0, receive: () => missing });');
  refuses(() => mac.ports[0].deliver({ bytes: new Uint8Array(60) }), atLine);
  const master = await machineWith(
    'core.i2cController().request({ lowNs: 1, highNs: 1, steps: (function* () { missing; })() });',
  );
  refuses(() => master.clock.advanceTo(MS), atLine);
  const error = await machineWith("core.i2cDevice('nobody', {});").catch((error) => error);
  assert.match(error.message, 'Part "mine" of board bare is on bus "nobody", which is not an I2C controller.');
});

test("a model's console is standard error, and a reset that it cannot follow is reported", async () => {
  const { write } = process.stderr;
  const written = [];
  process.stderr.write = (text) => written.push(text);
  const body = 'console.log(hex(255, 2)); core.mapRegisters({ A: readWrite(0) });';
  const machine = await machineWith(body).finally(() => (process.stderr.write = write));
  assert.equal(written, ['0xff\n']);
  machine.reset({ part: 'watchdog', timeNs: 0 });
  assert.equal(
    machine.diagnostics.all.map(({ part, kind }) => [part, kind]),
    [['mine', 'unmodelled']],
  );
});

test("a built-in model that is written on `tsfw/model` reaches nothing that a user's could not", () => {
  const textOf = (file) => readFileSync(file, 'utf8');
  const kinds = findFiles('emulator/cores', '/index.ts').filter((file) => textOf(file).includes("from 'tsfw/model'"));
  assert.ok(kinds.length >= 21, `${kinds.length}`);
  const files = kinds.flatMap((file) => findFiles(dirname(file), '.ts'));
  assert.equal(
    files.filter((file) => /from '\.\.\/\.\.\/(?!logic)\w/.test(textOf(file))),
    [],
  );
});

test("a user's interrupt controller hears every line, has numbered registers and interrupts the CPU", async () => {
  const LEVELS = readOnly(0x42);
  const heard = [];
  const model = (core) => {
    const regs = mapControlRegisters(core, 'dcr', { LEVELS });
    const cpu = core.interruptController((levels, line) => {
      heard.push(line);
      regs.putWord(LEVELS, levels);
      cpu.set(levels !== 0);
    });
  };
  const machine = await Machine.create({ ...bare, parts: { mine: mine(model) } });
  const state = () => [readControl(machine.bus, DCR_WINDOW, 0x42) >>> 0, machine.cpuInterrupt.level];
  for (const line of [0, 31]) machine.irq(line).set(true);
  assert.equal(state(), [0x80000001, true]);
  for (const line of [31, 0]) machine.irq(line).set(false);
  assert.equal(
    [state(), heard],
    [
      [0, false],
      [0, 31, 31, 0],
    ],
  );
});

test("a rule that is broken through a built-in bus driver is reported at the user's line", async () => {
  const spi = { kind: 'xilinx-spi', base, sckHz: 1e6 };
  const model = (core) => core.spiDevice('spi', 0, { maxHz: 1e3, modes: [0], select() {}, exchange: (byte) => byte });
  const bench = await createBench({ spi, device: { kind: 'mine', model } });
  new XilinxSpi(spi, 0, 0).transfer(Uint8Array.of(1), 1);
  assert.equal(rulesOf(bench), ['clock-too-fast']);
  assert.match(bench.violations[0].place, /^model\.test\.ts:\d+$/);
});

test.run();
