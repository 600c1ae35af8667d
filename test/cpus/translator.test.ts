// What every CPU promises. A new target is tested here as soon as its folder exists.

import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { targetNames } from '../../compiler/targets/target.ts';
import { createCpu } from '../../emulator/cpus/index.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { Random } from '../../emulator/kernel/random.ts';
import { readElf } from '../../support/elf/index.ts';
import { boardWith, memory } from '../image/qemu.ts';

const PROGRAM = fileURLToPath(new URL('programs/behaviours.c', import.meta.url));
const CHOICES = ['return', 'busy', 'sleep', 'spin', 'spin-interrupted', 'overwrite', 'jump', 'stray', 'masked', 'copy'];
const [CHOICE, NOTE, ACKNOWLEDGE, INTERRUPT_AFTER_NS, COPY_OTHER_FUNCTION] = [0, 4, 8, 12, 16];
const SPARE = { base: 0x90000000, size: 6000 };
const CYCLE_NS = 10;
const HOUR_NS = 3600e9;
const NEVER = Number.POSITIVE_INFINITY;

for (const name of targetNames()) {
  const board = boardWith(name, memory('ram', 0, 0x10000, 'code', 'data'), memory('spare', SPARE.base, SPARE.size));
  const build = async (extraFlags) => readElf((await linkC({ board, sources: [PROGRAM], extraFlags })).elf);
  const elf = await build([]);

  /** Boots the image beside a device that logs each write. Reading NOTE gives `given`. */
  const boot = async (choice, { given = 0, image = elf, ppm = 0 } = {}) => {
    const { cpu, machine } = await ImageRunner.create(board, image, { ppm });
    const { bus, clock, cpuInterrupt } = machine;
    const log = [];
    const request = clock.alarm(() => cpuInterrupt.set(true));
    bus.map('device', 0x84000000, 32, {
      read: (offset) => (offset === CHOICE ? CHOICES.indexOf(choice) : given),
      write(offset, _size, value) {
        log.push({ offset, value, timeNs: clock.now, pc: cpu.pc, instructions: cpu.instructions });
        if (offset === ACKNOWLEDGE) cpuInterrupt.set(false);
        if (offset === INTERRUPT_AFTER_NS) request.after(value);
        if (offset === COPY_OTHER_FUNCTION) {
          const start = image.addressOf('one');
          bus.dmaWrite(image.addressOf('buffer'), bus.memories[0].bytes.slice(start, start + 32));
        }
      },
    });
    const written = (register) => log.filter(({ offset }) => offset === register);
    return { cpu, machine, clock, log, request, written, notes: () => written(NOTE).map(({ value }) => value) };
  };

  const bootBusy = async (options) => {
    const booted = await boot('busy', options);
    const { clock, machine } = booted;
    const address = (options?.image ?? elf).addressOf('shared');
    const dma = clock.alarm(() => {
      machine.bus.dmaWrite(address + (clock.now % 61), Uint8Array.of(clock.now));
      dma.after(1230);
    });
    dma.after(0);
    return booted;
  };
  const summary = ({ cpu, clock, log }) =>
    JSON.stringify([cpu.state, cpu.exitStatus, cpu.instructions, clock.now, log]);

  test(`${name}: a halt gives its status, at the time of its last instruction`, async () => {
    const { cpu, clock } = await boot('return');
    cpu.run(HOUR_NS);
    assert.equal([cpu.state, cpu.exitStatus, elf.functionAt(cpu.pc).name], ['halted', -7, 'tsfw_halt']);
    assert.is(clock.now, cpu.instructions * CYCLE_NS);
  });

  test(`${name}: steps, regions and slices of any length give the same run, to the cycle`, async () => {
    const run = async (hotAfter, nextSlice) => {
      const booted = await bootBusy({ ppm: 37 });
      const { cpu, clock } = booted;
      cpu.hotAfter = hotAfter;
      while (cpu.state === 'running' || cpu.state === 'sleeping') {
        const untilNs = clock.now + nextSlice();
        cpu.run(untilNs);
        assert.ok(cpu.state === 'halted' ? clock.now <= untilNs : clock.now === untilNs);
      }
      assert.ok(booted.written(ACKNOWLEDGE).length > 300);
      return summary(booted);
    };
    const stepped = await run(NEVER, () => NEVER);
    const random = new Random(1);
    assert.ok((await run(20, () => NEVER)) === stepped, 'in regions');
    assert.ok((await run(0, () => NEVER)) === stepped, 'compiled at first sight');
    assert.ok((await run(20, () => random.below(300))) === stepped, 'in slices');
  });

  test(`${name}: a register access sees the time and the pc of its instruction`, async () => {
    const { cpu, written } = await boot('overwrite');
    cpu.run(NEVER);
    assert.is(written(NOTE).length, 3);
    for (const { timeNs, instructions, pc } of written(NOTE)) {
      assert.is(timeNs, instructions * CYCLE_NS);
      assert.is(elf.functionAt(pc).name, 'note_many_calls');
    }
  });

  test(`${name}: an interrupt waits while it is masked, and no longer`, async () => {
    const { cpu, notes } = await boot('masked');
    cpu.run(NEVER);
    assert.equal(notes(), [0, 1]);
  });

  test(`${name}: sleep adds no instructions, and ends on the cycle of the request`, async () => {
    const { cpu, request, written } = await boot('sleep');
    request.at(HOUR_NS);
    cpu.run(HOUR_NS - 1);
    const before = cpu.instructions;
    assert.ok(cpu.state === 'sleeping' && before < 1000);
    cpu.run(NEVER);
    const [{ timeNs, instructions }] = written(ACKNOWLEDGE);
    assert.is(timeNs, HOUR_NS + (instructions - before) * CYCLE_NS);
    assert.is(cpu.state, 'sleeping');
  });

  test(`${name}: a branch to itself is counted without being run, and can be interrupted`, async () => {
    const { cpu, request, written } = await boot('spin-interrupted');
    request.at(HOUR_NS);
    cpu.run(24 * HOUR_NS);
    assert.ok(Math.abs(cpu.instructions - (24 * HOUR_NS) / CYCLE_NS) <= 1);
    assert.ok(written(ACKNOWLEDGE)[0].timeNs - HOUR_NS < 100 * CYCLE_NS);
  });

  test(`${name}: a run without an end returns from a branch to itself once no event is left`, async () => {
    const { cpu, clock, request } = await boot('spin');
    request.at(HOUR_NS);
    cpu.run(NEVER);
    assert.equal([cpu.state, cpu.isSpinning, clock.now], ['running', true, HOUR_NS]);
  });

  test(`${name}: hot code that the CPU or DMA overwrites is translated again`, async () => {
    const { cpu, notes } = await boot('overwrite');
    cpu.run(NEVER);
    assert.equal(notes(), [1000, 2000, 1000]);
  });

  test(`${name}: a hot loop follows its data into another memory, and not past its end`, async () => {
    const { cpu, machine } = await boot('copy', { given: SPARE.base + SPARE.size - 4 * 1005 });
    cpu.run(NEVER);
    assert.is(cpu.state, 'halted');
    const [{ rule, message, count }] = machine.diagnostics.all;
    assert.equal([rule, message, count], ['unmapped-address', 'write to 0x90001770, where the board has nothing', 3]);
  });

  test(`${name}: a hot loop runs in a region, unless the host has no WebAssembly memory to give`, async () => {
    const run = async (image) => {
      const booted = await bootBusy({ image });
      booted.cpu.run(NEVER);
      return [summary(booted), booted.cpu.code.chain !== null];
    };
    const [compiled, hasRegions] = await run(elf);
    const { Memory } = WebAssembly;
    WebAssembly.Memory = class {
      constructor() {
        throw new RangeError('WebAssembly.Memory(): could not allocate memory');
      }
    };
    const [interpreted, hasRegionsWithout] = await run(elf).finally(() => {
      WebAssembly.Memory = Memory;
    });
    assert.equal([hasRegions, hasRegionsWithout, compiled === interpreted], [true, false, true]);
  });

  test(`${name}: machines share the code of one image, and keep that of another apart`, async () => {
    const other = await build(['-O1']);
    const images = [elf, other, elf, other];
    const run = async (chosen) => {
      const all = await Promise.all(chosen.map((image) => bootBusy({ image })));
      for (let untilNs = 1000; untilNs < 300_000; untilNs += 1000) for (const { cpu } of all) cpu.run(untilNs);
      return all;
    };
    const together = await run(images);
    assert.is(new Set(together.map(({ cpu }) => cpu.code.cache)).size, 2);
    for (const [index, image] of images.entries())
      assert.ok(summary(together[index]) === summary((await run([image]))[0]));
  });

  test(`${name}: an access to nothing is a diagnostic with its place, and the run goes on`, async () => {
    const { cpu, machine, notes } = await boot('stray', { given: SPARE.base });
    machine.diagnostics.locate = () => `${cpu.pc}`;
    cpu.run(NEVER);
    assert.equal([cpu.state, notes()], ['halted', [0]]);
    const found = machine.diagnostics.all.map(({ message, place }) => [message, elf.functionAt(Number(place)).name]);
    assert.equal(found, [
      ['read of 0x70000000, where the board has nothing', 'main'],
      ['write to 0x70000000, where the board has nothing', 'main'],
    ]);
  });

  test(`${name}: a misaligned access works, or is a diagnostic and ignores the low bits`, async () => {
    const { cpu, machine } = await boot('stray', { given: SPARE.base + 1 });
    machine.bus.dmaWrite(SPARE.base, Uint8Array.of(7, 7, 7, 7, 0));
    cpu.run(NEVER);
    const misaligned = machine.diagnostics.all.filter(({ rule }) => rule === 'misaligned-access');
    if (cpu.instructionSet.allowsMisalignedData) {
      assert.equal([cpu.exitStatus, misaligned], [machine.bus.bigEndian ? 0x07070700 : 0x00070707, []]);
    } else {
      assert.is(cpu.exitStatus, 0x07070707);
      assert.is(misaligned[0].message, '32-bit read of 0x90000001, which is not a multiple of 4');
    }
  });

  test(`${name}: a jump to nowhere, to a device or into empty memory is a crash that says where`, async () => {
    for (const [given, cause] of [
      [0x70000000, /^a fetch from 0x70000000, where the board has no memory$/],
      [0x84000000, /^a fetch from 0x84000000/],
      [SPARE.base, /instruction, 0x00000000, at 0x90000000$/],
    ]) {
      const { cpu } = await boot('jump', { given });
      cpu.run(NEVER);
      assert.equal([cpu.state, cpu.pc], ['crashed', given]);
      assert.match(cpu.crash, cause);
    }
  });

  test(`${name}: random bytes run or crash, and never throw`, async () => {
    const { cpu, machine, clock } = await boot('return');
    const random = new Random(2);
    const crashes = [];
    for (let round = 0; round < 1500; round++) {
      // Sparse words reach the forms whose spare fields must be zero.
      const word = () =>
        random.nextU32() &
        (random.chance(0.5) ? -1 : random.nextU32() | 0xfc000000) &
        (random.chance(0.3) ? ~0x7ff : -1);
      const start = SPARE.base + 4 * round;
      for (let at = start; at < Math.min(start + 12, SPARE.base + SPARE.size); at += 4)
        machine.bus.write(at, 4, word() >>> 0);
      cpu.reset(start);
      cpu.run(clock.now + 3 * CYCLE_NS);
      if (cpu.state === 'crashed') crashes.push(cpu.crash);
    }
    assert.ok(crashes.length > 100 && crashes.length < 1500);
    assert.equal(
      crashes.filter((crash) => !/0x[0-9a-f]{8}/.test(crash)),
      [],
    );
  });
}

test('a CPU without a model is bad input', async () => {
  const machine = await Machine.create(boardWith('translator'));
  const error = await createCpu(machine).catch((thrown) => thrown);
  assert.equal([error.name, error.message], ['InputError', 'The emulator has no model of the CPU "translator".']);
});

test.run();
