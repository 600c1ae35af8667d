import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { loadBoard } from '../../compiler/program/load.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { buildFrame, parseFrame } from '../../emulator/hosts/frames.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { InputError } from '../../support/input-error.ts';
import { answerTo, arp, ping, udp } from '../net/packets.ts';
import { withQemu } from '../support/qemu.ts';
import { refuses } from '../support/refusal.ts';
import { scratchFile } from '../support/scratch.ts';
import { Project } from './installed.ts';

const project = new Project('own-board');
const qemuTree = (machine) => `/usr/share/qemu/${machine}.dtb`;

test("ping, built from QEMU's own tree of the ml605, answers in QEMU", async () => {
  const machine = 'petalogix-ml605';
  const { stderr } = project.ok(`tsfw build ping --board ${qemuTree(machine)} -o ml605.elf`);
  assert.match(stderr, /Unknown part, left out: flash@86000000 .*\n.*No memory is listed at address 0/);
  const elf = project.read('ml605.elf', null);
  // The tree has twice the memory that QEMU gives by default.
  await withQemu({ program: 'qemu-system-microblazeel', machine, elf, options: ['-m', '256'] }, async (qemu) => {
    await qemu.expect(/link up/);
    for (const packet of [arp(), ping(), udp()]) {
      assert.equal(parseFrame((await qemu.exchange([buildFrame(packet)]))[0]), answerTo(packet));
    }
  });
});

test("a project started from QEMU's tree of the big-endian s3adsp1800 runs in QEMU", async () => {
  const machine = 'petalogix-s3adsp1800';
  project.ok(`tsfw init --board ${qemuTree(machine)} && tsfw build app.ts --board board.ts -o app.elf`);
  assert.match(project.read('board.ts'), /version: 7.1,\s+barrelShifter: true,\s+divider: false,[^}]+multiplier: 32/);
  const elf = project.read('app.elf', null);
  await withQemu({ program: 'qemu-system-microblaze', machine, elf }, (qemu) => qemu.expect(/tick 3, squared 9\n/));
});

/** Sleeps for a tenth of a second, then echoes a line that it takes by interrupt. */
const ECHO = `import { idle, listenToConsole, micros, readConsole, sleepMicros, writeConsole } from 'tsfw/hal';
export function main(): number {
  const start = micros();
  sleepMicros(100_000);
  const slept = (micros() - start) >>> 0;
  listenToConsole();
  console.log(\`slept \${slept}\`);
  for (let byte = 0; byte !== 10; ) {
    byte = readConsole();
    if (byte < 0) idle();
    else writeConsole(byte);
  }
  return 7;
}`;
const LINE = 'a line that is longer than the FIFO\n';

test('a LiteX design without compressed instructions boots from a bin file, keeps time and takes input', () => {
  cpSync(fileURLToPath(new URL('../design/litex.dts', import.meta.url)), project.path('litex.dts'));
  project.write('echo.ts', ECHO);
  const { stderr } = project.ok('tsfw build echo.ts --board litex.dts -o echo.bin');
  assert.match(stderr, 'CPU: vexriscv-smp');
  const run = project.shell('tsfw run echo.bin --board litex.dts --input-at 200ms --for 1s --strict', { input: LINE });
  assert.match(run.stdout, new RegExp(`^slept 1000\\d\\d\\n${LINE}$`), run.stderr);
  assert.is(run.status, 7);
});

test("the PLIC's and the machine timer's drivers work in QEMU, from the tree that QEMU writes", async () => {
  project.write('echo.ts', ECHO);
  project.ok('qemu-system-riscv32 -M virt,dumpdtb=virt.dtb -display none -nic none -bios none');
  project.ok('tsfw build echo.ts --board virt.dtb -o virt.elf');
  const elf = project.read('virt.elf', null);
  await withQemu({ program: 'qemu-system-riscv32', machine: 'virt', elf, options: ['-bios', 'none'] }, async (qemu) => {
    assert.ok(Number(/slept (\d+)/.exec(await qemu.expect(/slept \d+\n/))[1]) >= 100_000);
    assert.is(await qemu.expect(/\n/, LINE), LINE);
  });
});

/** A machine with a user's model, whose `body` starts on line 5 of its file. */
async function machineWith(body) {
  const model = scratchFile(
    'model.ts',
    `import { readWrite } from 'tsfw/hal';
     const ADDRESS = readWrite(0);
     export default function (core) {
       const regs = core.mapRegisters({ ADDRESS });
       ${body}
     }`,
  );
  const bare = await loadBoard(resolveBoard('bare'));
  return Machine.create({ ...bare, parts: { mine: { kind: 'mine', model, base: 0x90000000, irq: 7 } } });
}

test("a user's model keeps time, masters the bus and interrupts", async () => {
  const machine = await machineWith(`
    const bytes = new Uint8Array(4);
    let address = 0;
    const alarm = core.alarm(() => core.setInterrupt(core.writeMemory(address, bytes.reverse())));
    regs.onWrite(ADDRESS, (written) => core.readMemory(address = written, bytes) && alarm.after(100));
    regs.onRead(ADDRESS, () => core.nowNs);`);
  const { bus, clock } = machine;
  const look = () => [bus.read(0x100, 4), machine.irq(7).level, bus.read(0x90000000, 4)];
  bus.write(0x100, 4, 0x01020304);
  bus.write(0x90000000, 4, 0x100);
  clock.advanceTo(99);
  assert.equal(look(), [0x01020304, false, 99]);
  clock.advanceTo(100);
  assert.equal(look(), [0x04030201, true, 100]);
});

test("a mistake in a user's model is reported at its line", async () => {
  const machine = await machineWith('regs.onRead(ADDRESS, () => missing);');
  refuses(() => machine.bus.read(0x90000000, 4), /model.ts:5 {2}In the model: missing is not defined/);
  for (const [body, message] of [
    ['regs.put();', /model.ts:5 {2}In the model/],
    ['let let;', /model.ts:5 /],
  ]) {
    const error = await machineWith(body).catch((thrown) => thrown);
    assert.instance(error, InputError);
    assert.match(error.message, message);
  }
});

test.run();
