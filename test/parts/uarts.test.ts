import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as bare, platform } from '../../boards/bare.ts';
import { Uart16550 } from '../../firmware/drivers/uart-16550/driver.ts';
import { UartLite } from '../../firmware/drivers/uart-lite/driver.ts';
import { disableInterrupts, idle, restoreInterrupts, Status, sleepMicros } from '../../hal/index.ts';
import { brokenRules, registersOf } from '../support/registers.ts';
import { sourceBoard } from '../support/source-board.ts';

const BASE = 0x84000000;
const LITE = { kind: 'uart-lite', base: BASE, irq: 3, baud: 115_200 };
const BYTE_WIDE = { kind: 'uart-16550', base: BASE, irq: 5, baud: 115_200, clockHz: 1_843_200 };
const WORD_WIDE = { ...BYTE_WIDE, spacing: 4, width: 32 };
const DESIGNWARE = { ...WORD_WIDE, designWare: true };
const BYTE_NS = 86_806;

const boardWith = (uart) => ({ ...bare, parts: { ...bare.parts, uart } });
const textOf = (length) => Array.from({ length }, (_, i) => String.fromCharCode(33 + (i % 90))).join('');

function readAll(uart) {
  let text = '';
  for (let byte = uart.read(); byte !== Status.Empty; byte = uart.read()) text += String.fromCharCode(byte);
  return text;
}

for (const [name, Driver, part] of [
  ['UART Lite', UartLite, LITE],
  ['byte-wide 16550', Uart16550, BYTE_WIDE],
  ['word-wide 16550', Uart16550, WORD_WIDE],
  ['DesignWare 16550', Uart16550, DESIGNWARE],
]) {
  const behaviour = (title, body) =>
    test(`${name}: ${title}`, async () => {
      const uart = new Driver(part);
      const bench = await sourceBoard(boardWith(part), { ...platform, console: uart });
      body({ ...bench, uart, print: (text) => [...Buffer.from(text)].map((byte) => uart.write(byte)) });
      assert.equal(brokenRules(bench.machine), []);
    });

  behaviour('output leaves whole, at the baud rate', ({ machine, uart, print, consoleText }) => {
    print(textOf(40));
    assert.equal([uart.flush(), consoleText()], [Status.Ok, textOf(40)]);
    assert.is(Math.floor(machine.clock.now / BYTE_NS), 40);
  });

  behaviour('polled input is what the FIFO holds', ({ machine, uart }) => {
    machine.console.type(textOf(20));
    sleepMicros(5000);
    assert.is(readAll(uart), textOf(16));
  });

  behaviour('after listen, input wakes the CPU and none is lost during output', ({ machine, uart, print }) => {
    machine.console.type('early');
    sleepMicros(1000);
    uart.listen();
    machine.console.type(textOf(100));
    print(textOf(110));
    uart.flush();
    assert.is(readAll(uart), `early${textOf(100)}`);
    machine.clock.at(1e9, () => machine.console.type('!'));
    while (uart.read() < 0) idle();
    assert.equal([Math.round(machine.clock.now / 1e6), uart.overruns], [1000, 0]);
  });

  behaviour('after a flood that nobody read, input wakes the CPU again', ({ machine, uart }) => {
    uart.listen();
    machine.console.type(textOf(600));
    sleepMicros(60_000);
    assert.is(readAll(uart), textOf(255) + textOf(527).slice(511));
    machine.clock.at(1e9, () => machine.console.type('!'));
    while (uart.read() < 0) idle();
    assert.is(Math.round(machine.clock.now / 1e6), 1000);
  });

  behaviour('overruns of the buffer and of the FIFO are counted', ({ machine, uart, print }) => {
    uart.listen();
    machine.console.type(textOf(260));
    sleepMicros(30_000);
    assert.equal([readAll(uart), uart.overruns], [textOf(255), 5]);

    const saved = disableInterrupts();
    machine.console.type(textOf(17));
    machine.clock.advanceTo(machine.clock.now + 20 * BYTE_NS);
    print('its look at the status clears the flag');
    restoreInterrupts(saved);
    assert.equal([readAll(uart), uart.overruns], [textOf(16), 6]);
  });
}

test('a UART that never has room is a timeout', async () => {
  const { machine } = await sourceBoard(bare, platform);
  // Each look takes a millisecond, and finds the transmit FIFO full.
  const read = () => machine.clock.advanceTo(machine.clock.now + 1e6) ?? 0x08;
  machine.bus.map('stuck', 0x90000000, 16, { read, write: () => assert.unreachable() });
  const uart = new UartLite({ ...LITE, base: 0x90000000 });
  assert.equal([uart.write(65), uart.flush()], [Status.Timeout, Status.Timeout]);
});

test('input that never ends does not keep the CPU in the driver, and is buffered again once it has ended', async () => {
  const { machine } = await sourceBoard(bare, platform);
  let [taken, total] = [0, 100_000];
  // STAT, at 8, has RX_VALID in bit 0.
  const read = (offset) => (offset === 8 ? Number(taken < total) : taken++ & 0xff);
  machine.bus.map('flooded', 0x90000000, 16, { read, write() {} });
  const uart = new UartLite({ ...LITE, irq: undefined, base: 0x90000000 });
  uart.listen();
  assert.equal([taken, uart.overruns], [511, 256]);
  total = 513;
  const bytes = Array.from(readAll(uart), (character) => character.charCodeAt(0));
  assert.equal(bytes, [...Array(255).keys(), 255, 0]);
  total = 516;
  idle();
  assert.equal([taken, readAll(uart)], [516, '\x01\x02\x03']);
});

test('UART Lite shows its FIFOs in STAT, and reports their misuse', async () => {
  const { machine, read, write, wait } = await registersOf(boardWith(LITE), BASE);
  assert.is(read(0x8), 0x04);
  read(0x0);
  for (let i = 0; i < 17; i++) write(0x4, i);
  assert.equal([read(0x8), brokenRules(machine)], [0x08, ['rx-fifo-empty', 'tx-fifo-full']]);
  machine.console.type(textOf(17));
  wait(20 * BYTE_NS);
  assert.equal([read(0x8), read(0x8)], [0x27, 0x07]);
  write(0xc, 0x12);
  assert.is(read(0x8), 0x14);
});

test('the 16550 names the cause of each interrupt', async () => {
  const { machine, read, write, wait } = await registersOf(boardWith(BYTE_WIDE), BASE, 1);
  assert.equal([read(1), read(2), read(3), read(5)], [0x00, 0x01, 0x00, 0x60]);
  for (const [register, value] of [
    [3, 0x80],
    [0, 1],
    [3, 0x03],
    [2, 0x41],
    [1, 0x07],
  ]) {
    write(register, value);
  }
  assert.equal([read(2), read(2)], [0xc2, 0xc1]);
  const causeAfter = (text, byteTimes) => {
    machine.console.type(text);
    wait(byteTimes * BYTE_NS);
    return [read(2), machine.irq(5).level];
  };
  assert.equal(causeAfter('abc', 4), [0xc1, false]);
  assert.equal(causeAfter('', 4), [0xcc, true]);
  assert.equal(causeAfter('d', 1), [0xc4, true]);
  assert.equal(causeAfter(textOf(13), 13), [0xc6, true]);
  assert.equal([read(5), read(5), read(0), brokenRules(machine)], [0x63, 0x61, 0x61, []]);
});

test('a 16550 without its divisor or its FIFO is reported, and an unreachable baud rate refused', async () => {
  const { machine, write } = await registersOf(boardWith(BYTE_WIDE), BASE, 1);
  for (let i = 0; i < 3; i++) write(0, 65);
  assert.equal(brokenRules(machine), ['wrong-baud-rate', 'tx-fifo-full']);
  for (const baud of [100_000, 1e6]) assert.throws(() => new Uart16550({ ...BYTE_WIDE, baud }), /cannot make/);
});

test('a UART that never has room is a timeout on a board with no timer too', async () => {
  const { machine } = await sourceBoard(bare, { console: platform.console });
  const uart = new UartLite({ ...LITE, base: 0x90000000 });
  // Tens of millions of looks would take long under Node.
  uart.timeoutUs = 10;
  machine.bus.map('stuck', 0x90000000, 16, { read: () => 0x08, write: () => assert.unreachable() });
  assert.is(uart.write(65), Status.Timeout);
  assert.ok(machine.clock.now >= 10_000);
});

test('a busy DesignWare UART ignores LCR and interrupts until USR is read, and the driver waits for it', async () => {
  const startWhileBusy = async (part) => {
    const { machine } = await sourceBoard(boardWith(DESIGNWARE), { ...platform, console: new Uart16550(DESIGNWARE) });
    const read = (register) => machine.bus.read(BASE + 4 * register, 4);
    // A boot loader has left seven data bits, input that nobody read, and output on its way.
    machine.bus.write(BASE + 4 * 3, 4, 0x02);
    machine.console.type('x');
    sleepMicros(200);
    machine.bus.write(BASE, 4, 65);
    new Uart16550(part).start();
    return [read(3), read(2) & 0xf, machine.irq(5).level, read(31), machine.irq(5).level];
  };
  assert.equal(await startWhileBusy(WORD_WIDE), [0x02, 0x7, true, 1, false]);
  assert.equal(await startWhileBusy(DESIGNWARE), [0x03, 0x1, false, 0, false]);
});

test('on VexRiscv, a read of a byte-wide 16550 takes the input in the register beside it', async () => {
  const board = { ...boardWith(BYTE_WIDE), cpu: 'rv32', rv32: { core: 'vexriscv' } };
  const { machine, read, wait } = await registersOf(board, BASE, 1);
  machine.console.type('x');
  wait(2 * BYTE_NS);
  assert.equal([read(5), read(3), read(5)], [0x61, 0, 0x60]);
  assert.equal(brokenRules(machine), ['ambiguous-read']);
});

test.run();
