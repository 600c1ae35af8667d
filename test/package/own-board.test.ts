import { cpSync, readFileSync } from 'node:fs';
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
cpSync(fileURLToPath(new URL('vivado', import.meta.url)), project.folder, { recursive: true });
const VIVADO = project.path('system-top.dts');
const qemuTree = (machine) => `/usr/share/qemu/${machine}.dtb`;

async function describe(path) {
  const notes = [];
  const board = await loadBoard(resolveBoard(path, { note: (line) => notes.push(line.slice(path.length + 2)) }));
  return { ...board, notes };
}

/** The Vivado design, changed by more device-tree source. */
function changed(source) {
  project.write('changed.dts', `#include "system-top.dts"\n${source}`);
  return project.path('changed.dts');
}

test("a Vivado design's memories, addresses, interrupts, clocks and options come from its tree", async () => {
  const clockHz = 50e6;
  const absent = { barrelShifter: false, divider: false, patternCompare: false, reorder: false, sleep: false };
  const [dma, phy] = ['axi_ethernet_0_dma', 'phy0'];
  assert.equal(await describe(VIVADO), {
    name: 'system-top',
    summary: 'A MicroBlaze with no optional unit',
    cpu: 'microblazeel',
    microblaze: { version: 11, multiplier: 0, msrInstructions: false, ...absent },
    clockHz: 125e6,
    memories: [
      { name: 'local', base: 0, size: 0x20000, holds: ['code', 'data'] },
      { name: 'ram', base: 0x80000000, size: 0x1000000, holds: ['dma'] },
    ],
    parts: {
      microblaze_0_axi_intc: { kind: 'xilinx-intc', base: 0x41200000, edgeInputs: [1, 5] },
      mdm_1: { kind: 'uart-lite', base: 0x41400000, irq: 6, baud: 115_200 },
      [dma]: { kind: 'axi-dma', base: 0x41e00000, sendIrq: 3, receiveIrq: 2, clockHz },
      [phy]: { kind: 'phy', address: 3, port: 0 },
      axi_ethernet_0: { kind: 'axi-ethernet', base: 0x40c00000, irq: 4, clockHz, fifoBytes: 0x8000, dma, phy },
      axi_timer_0: { kind: 'xilinx-timer', base: 0x41c00000, irq: 0, clockHz },
      axi_uartlite_0: { kind: 'uart-lite', base: 0x40600000, irq: 1, baud: 921_600 },
    },
    console: 'axi_uartlite_0',
    notes: [
      'Left out, as an interrupt of it is not connected: axi_timer_1 (xlnx,axi-timer-2.0) at 0x41c10000',
      'Unknown part, left out: axi_gpio_0 (xlnx,axi-gpio-2.0) at 0x40000000',
    ],
  });
});

test('ping, built for that core, answers on it', () => {
  project.write(
    'ping.yaml',
    `version: 1
duration: 600ms
boards: { fpga: { app: ping, board: system-top.dts } }
hosts: { pc: }
links: [{ between: [pc, fpga] }]
streams: { echo: { from: pc, ping: 192.0.2.2, period: 5ms, size: { min: 60, max: 1514 } } }
expect: [{ stream: echo, loss: 0, received: { min: 18 } }, { board: fpga, violations: 0 }]`,
  );
  assert.match(project.ok('tsfw sim ping.yaml').stdout, '3 of 3 checks passed');
});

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
  assert.match(project.read('board.ts'), /version: 7.1,\s+barrelShifter: true,\s+multiplier: 32,\s+divider: false/);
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
  cpSync(fileURLToPath(new URL('litex.dts', import.meta.url)), project.path('litex.dts'));
  project.write('echo.ts', ECHO);
  const { stderr } = project.ok('tsfw build echo.ts --board litex.dts -o echo.bin');
  assert.match(stderr, 'Unknown part, left out: mac0 (litex,liteeth) at 0xf0002000');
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

test("Linux's form of AXI Ethernet, an OpenCores MAC and a 16550 console are understood, and their models start", async () => {
  const board = await describe(
    changed(`
      / { model = "It's \\"quoted\\"\\n\${x}"; chosen { stdout-path = "/amba_pl/serial@44a00000:9600n8"; }; };
      /delete-node/ &axi_ethernet_0_dma;
      &axi_ethernet_0 {
        /delete-property/ axistream-connected;
        /delete-property/ interrupt-names;
        reg = <0x40c00000 0x40000 0x41e00000 0x10000>;
        interrupts = <3 2 2 2 4 2>;
      };
      &amba_pl {
        serial@44a00000 { compatible = "ns16550a"; reg = <0x44a00000 0x10000>; reg-offset = <0x1003>; reg-shift = <2>; };
        ethernet@45000000 {
          compatible = "opencores,ethoc";
          reg = <0x45000000 0x1000>;
          interrupts-extended = <&microblaze_0_axi_intc 9 2>;
          mdio { phy { reg = <1>; }; };
        };
      };`),
  );
  const { dma, axi_ethernet_0: mac, uart, ethmac, phy } = board.parts;
  assert.equal([board.summary, board.console], ['It\'s "quoted"\n${x}', 'uart']);
  assert.equal([dma.base, dma.sendIrq, dma.receiveIrq, mac.irq], [0x41e00000, 3, 2, 4]);
  assert.equal([uart.base, uart.spacing, uart.width, uart.baud], [0x44a01003, 4, 8, 9600]);
  assert.equal([ethmac.irq, phy], [9, { kind: 'phy', address: 1, port: 1 }]);
  assert.match(board.notes.at(-1), 'The console, uart, has no interrupt');
  assert.is((await Machine.create(board)).ports.length, 2);
});

test('a tree reads the same as a blob, and in UTF-16 with CRLF', async () => {
  const { parts } = await describe(VIVADO);
  project.ok(
    'cpp -P -undef -x assembler-with-cpp system-top.dts | sed "s,^/include/,#include," | cpp -P -undef -x assembler-with-cpp | dtc -q -@ -O dtb -o blob.DTB',
  );
  assert.equal((await describe(project.path('blob.DTB'))).parts, parts);
  for (const name of ['system-top.dts', 'pl.dtsi', 'system-user.dtsi']) {
    scratchFile(`windows/${name}`, Buffer.from(`\ufeff${project.read(name).replaceAll('\n', '\r\n')}`, 'utf16le'));
  }
  assert.equal((await describe(scratchFile('windows/system-top.dts'))).parts, parts);
});

test('a tree that cannot serve is refused with the reason', () => {
  for (const [source, message] of [
    ['/ {\n oops };', /not a valid device tree.\n.*changed.dts:3.* syntax error/],
    ['#include <gone.h>', /changed.dts:2 {2}There is no file "gone.h"/],
    ['#include "changed.dts"', /past the limit of 256 includes/],
    [`/ { ${'a { '.repeat(70)}${'}; '.repeat(70)} };`, /past the limit .* 64 deep/],
    ['&microblaze_0 { compatible = "arm,cortex-a9"; };', /no compiler for this tree's arm,cortex-a9/],
    ['&microblaze_0 { xlnx,base-vectors = <0x1000>; };', /vectors away from address 0/],
    ['&microblaze_0 { compatible = "riscv"; riscv,isa = "rv64imac"; };', /is an rv64imac/],
    ['&axi_timer_0 { xlnx,one-timer-only = <1>; };', /lacks a timer.*two counters of 32 bits: axi_timer_0/s],
    ['/delete-node/ &mig_7series_0;', /DMA, which cannot reach local memory/],
  ]) {
    refuses(() => resolveBoard(changed(source)), message);
  }
  const cutOff = readFileSync(qemuTree('petalogix-ml605')).subarray(0, 3000);
  refuses(() => resolveBoard(scratchFile('cut-off.dtb', cutOff)), /not a valid device tree/);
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
