// The emulator against QEMU, on the same ELF files.

import { strictEqual } from 'node:assert';
import { fileURLToPath } from 'node:url';
import { type Image, linkC } from '../compiler/build.ts';
import { translate } from '../compiler/translate.ts';
import { resolveApp, resolveBoard } from '../design/built-ins.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import type { MemoryDescription } from '../hal/board.ts';
import { type Qemu, withQemu } from '../scripts/qemu.ts';
import { readElf } from '../support/elf/index.ts';
import { EchoRig, echoRequest, SHORT_PAYLOAD_BYTES } from './echo.ts';
import { printRow } from './table.ts';
import { secondsOf, timed } from './usage.ts';

const MACHINES = {
  ml605: { program: 'qemu-system-microblazeel', machine: 'petalogix-ml605' },
  bamboo: { program: 'qemu-system-ppc', machine: 'bamboo', nic: 'model=e1000', options: ['-global', 'e1000.romfile='] },
};
/** In the order of emulator/work.ts. */
const WORK = ['registers', 'crc', 'fdb', 'fannkuch'];
const FRAMES = 100_000;
const BURST = 8;
const COLUMN = 20;
/** As `tsfw run` cuts a run up. */
const SLICE_NS = 500_000;

/** Each does the work twice. The first time includes translating the code, and for us, V8's optimising it. */
async function compare(name: string, ours: () => unknown, theirs: () => unknown, qemu: Qemu): Promise<void> {
  const cells: string[] = [];
  for (let pass = 0; pass < 2; pass++) {
    const [our, their] = [await timed(ours), await timed(theirs, qemu.child.pid)];
    cells.push(`${their.toFixed(2)}/${our.toFixed(2)} = ${(their / our).toFixed(2)}`);
  }
  printRow(name, cells, COLUMN);
}

/** QEMU is several times slower where variables share a page with code, so the two get a half of the memory each. */
async function build(app: string, boardName: string): Promise<Image> {
  const { c, board } = await translate({ app, board: resolveBoard(boardName), release: true });
  const [first, ...others] = board.memories;
  const size = first.size / 2;
  const memories: MemoryDescription[] = [
    { ...first, size, holds: ['code'] },
    { name: 'data', base: first.base + size, size, holds: first.holds.filter((role) => role !== 'code') },
    ...others,
  ];
  return linkC({ text: c, board: { ...board, memories } });
}

async function compareWork(name: keyof typeof MACHINES): Promise<void> {
  const app = fileURLToPath(new URL('emulator/work.ts', import.meta.url));
  const { board, elf } = await build(app, name);
  const runner = await ImageRunner.create(board, readElf(elf));
  const { clock, console: serial } = runner.machine;
  let text = '';
  serial.listen((byte) => {
    text += String.fromCharCode(byte);
  });
  const runToLineEnd = (input: string): void => {
    text = '';
    serial.type(input);
    runner.run(Number.POSITIVE_INFINITY, () => clock.now + (text.endsWith('\n') ? 0 : SLICE_NS));
  };
  runToLineEnd('');
  await withQemu({ ...MACHINES[name], elf }, async (qemu) => {
    await qemu.expect(/ready\n/);
    printRow(`${name}: QEMU's start-up`, [`${secondsOf(qemu.child.pid).toFixed(2)} s`], COLUMN);
    for (const [key, work] of WORK.entries()) {
      const same = async (): Promise<void> => strictEqual(await qemu.expect(/\n/, `${key}`), text);
      await compare(`${name}: ${work}`, () => runToLineEnd(`${key}`), same, qemu);
    }
  });
}

async function compareEcho(): Promise<void> {
  const image = await build(resolveApp('ping'), 'ml605');
  const frame = echoRequest(SHORT_PAYLOAD_BYTES);
  const rig = await EchoRig.boot(image);
  await withQemu({ ...MACHINES.ml605, elf: image.elf }, async (qemu) => {
    await qemu.expect(/link up/);
    const exchange = async (): Promise<void> => {
      for (let sent = 0; sent < FRAMES; sent += BURST) await qemu.exchange(Array(BURST).fill(frame));
    };
    await compare('ml605: 100,000 UDP echoes', () => rig.echo(frame, FRAMES, BURST), exchange, qemu);
  });
}

console.log("The emulator's speed: QEMU's processor seconds over ours");
printRow('', ['first time', 'second time'], COLUMN);
await compareWork('ml605');
await compareWork('bamboo');
await compareEcho();
