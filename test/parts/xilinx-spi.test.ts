import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as bare, platform } from '../../boards/bare.ts';
import { XilinxSpi } from '../../firmware/drivers/xilinx-spi/driver.ts';
import { Status } from '../../hal/index.ts';
import { buildFirmware } from '../support/firmware.ts';
import { withQemu } from '../support/qemu.ts';
import { brokenRules, registersOf } from '../support/registers.ts';
import { sourceBoard } from '../support/source-board.ts';

const spi = { kind: 'xilinx-spi', base: 0x40a00000, sckHz: 10_000_000 };
const BOARD = { ...bare, parts: { ...bare.parts, spi } };
const inverter = { maxHz: 10_000_000, modes: [3], select: () => {}, exchange: (byte) => byte ^ 0xff };

/** Reads the identity of a serial flash, and then 40 of its erased bytes: more than two FIFOs. */
const FLASH_APP = `
import { XilinxSpi } from '${new URL('../../firmware/drivers/xilinx-spi/driver.ts', import.meta.url).pathname}';

const flash = new XilinxSpi({ base: ${spi.base}, sckHz: ${spi.sckHz} }, 1);
const identity = Uint8Array.of(0x9f, 0, 0, 0);
const read = Uint8Array.from({ length: 44 }, (_, at) => (at === 0 ? 0x03 : 0));

export function main(): number {
  const status = flash.transfer(identity, 4) + flash.transfer(read, 44);
  let erased = 0;
  for (const byte of read) if (byte === 0xff) erased++;
  console.log(status, identity[1], identity[2], identity[3], erased, 'done');
  return 0;
}`;

test('a transfer longer than the FIFO is one selection, with its bytes back to back', async () => {
  const { machine } = await sourceBoard(BOARD, platform);
  const { wire } = machine.parts.get('spi');
  const events = [];
  wire.attach(2, inverter);
  wire.observe((event) => events.push(event));
  const bytes = Uint8Array.from({ length: 40 }, (_, at) => at);
  assert.is(new XilinxSpi(spi, 2, 3).transfer(bytes, 40), Status.Ok);
  assert.equal(
    bytes,
    Uint8Array.from({ length: 40 }, (_, at) => 0xff - at),
  );
  assert.equal(
    events.map(({ lines, mosi }) => lines ?? mosi),
    [0b100, ...bytes.keys(), 0],
  );
  assert.equal([events[40].endNs - events[1].startNs, machine.diagnostics.all], [40 * 800, []]);
});

test('a core that does not shift ends in a timeout, and an empty slot reads all ones', async () => {
  const { machine } = await sourceBoard(
    { ...BOARD, parts: { ...BOARD.parts, spi: { ...spi, sckHz: 1000 } } },
    platform,
  );
  const bytes = new Uint8Array(2);
  assert.is(new XilinxSpi(spi, 0).transfer(bytes, 2), Status.Timeout);
  assert.equal([new XilinxSpi({ ...spi, sckHz: 1000 }, 0).transfer(bytes, 2), [...bytes]], [Status.Ok, [0xff, 0xff]]);
  assert.equal(brokenRules(machine), []);
});

test('the model reports what breaks the rules of the core or of a slave', async () => {
  const { machine, read, write, wait } = await registersOf(BOARD, spi.base);
  machine.parts.get('spi').wire.attach(0, { ...inverter, maxHz: 1 });
  assert.equal([read(0x60), read(0x64), read(0x70), read(0x6c)], [0x180, 0x05, 0xffffffff, 0]);
  write(0x60, 0x186);
  for (let n = 0; n < 17; n++) write(0x68, n);
  write(0x70, 0xfffffffe);
  write(0x60, 0x086);
  write(0x70, 0xfffffffc);
  wait(16 * 800);
  assert.is(read(0x64), 0x06);
  write(0x68, 0);
  wait(800);
  write(0x40, 0x0a);
  assert.equal([read(0x60), read(0x64)], [0x180, 0x05]);
  const rules =
    'receive-underflow transmit-overflow several-slaves select-during-byte clock-too-fast clock-mode receive-overrun';
  assert.equal(brokenRules(machine), rules.split(' '));
});

test("the compiled driver reads the N25Q128 flash behind QEMU's model of the core", async () => {
  const { elf } = await buildFirmware(FLASH_APP, { board: 'ml605' });
  await withQemu({ program: 'qemu-system-microblazeel', machine: 'petalogix-ml605', elf }, async (qemu) => {
    assert.is(await qemu.expect(/done\n/), `0 ${0x20} ${0xba} ${0x18} 40 done\n`);
  });
});

test.run();
