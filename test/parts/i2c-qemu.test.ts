// The EEPROM and sensor drivers against QEMU's at24c-eeprom and tmp105 (an LM75 with more bits), on the
// bit-banged I2C port of its Versatile board.

import { execFileSync, spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync, readSync, rmSync, writeSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board, platform } from '../../boards/bare.ts';
import { Eeprom24c } from '../../firmware/drivers/eeprom-24c/driver.ts';
import { Lm75 } from '../../firmware/drivers/lm75/driver.ts';
import { Status } from '../../hal/index.ts';
import { scratchFile } from '../support/scratch.ts';
import { sourceBoard } from '../support/source-board.ts';

const [RAISE, LOWER] = [0x10002000, 0x10002004];
const [SCL, SDA] = [1, 2];

/** A pair of named pipes, because drivers cannot await. `ask` returns the first answer line that matches. */
function pipe(name) {
  const path = scratchFile(name, '');
  rmSync(path);
  execFileSync('mkfifo', [`${path}.in`, `${path}.out`]);
  const input = openSync(`${path}.in`, 'r+');
  // QEMU inherits this end, so that a read ends, and does not hang, if QEMU does.
  const inherited = openSync(`${path}.out`, 'r+');
  const output = openSync(`${path}.out`, 'r');
  const chunk = Buffer.alloc(4096);
  const tell = (line) => writeSync(input, `${line}\n`);
  function ask(line, pattern) {
    tell(line);
    let text = '';
    while (!pattern.test(text)) {
      const count = readSync(output, chunk);
      assert.ok(count > 0, 'QEMU has ended');
      text += chunk.toString('latin1', 0, count);
    }
    return text.match(pattern);
  }
  return { path, inherited, tell, ask };
}

function bitBangedBus(qtest) {
  const drive = (...steps) => qtest.tell(steps.map(([to, line]) => `writel ${to} ${line}`).join('\n'));
  const start = () => drive([RAISE, SDA], [RAISE, SCL], [LOWER, SDA], [LOWER, SCL]);
  const put = (bit) => drive([bit ? RAISE : LOWER, SDA], [RAISE, SCL], [LOWER, SCL]);
  function get() {
    drive([RAISE, SDA], [RAISE, SCL]);
    const level = Number(qtest.ask(`readl ${RAISE}`, /OK (0x\w+)\n/)[1]) & SDA;
    drive([LOWER, SCL]);
    return level / SDA;
  }
  function send(byte) {
    for (let bit = 7; bit >= 0; bit--) put((byte >> bit) & 1);
    return get() === 0;
  }
  return {
    transfer(address, write, writeLength, read, readLength) {
      start();
      const answered = [2 * address, ...write.subarray(0, writeLength)].every(send);
      if (answered && readLength > 0) {
        start();
        send(2 * address + 1);
        for (let i = 0; i < readLength; i++) {
          for (let bit = 0; bit < 8; bit++) read[i] = 2 * read[i] + get();
          put(i === readLength - 1);
        }
      }
      drive([LOWER, SDA], [RAISE, SCL], [RAISE, SDA]);
      return answered ? Status.Ok : Status.NoDevice;
    },
  };
}

test("the drivers write QEMU's EEPROM where they mean to, and read its sensor", async () => {
  await sourceBoard(board, platform);
  const [qtest, monitor] = [pipe('qtest'), pipe('monitor')];
  const image = scratchFile('eeprom.bin', Buffer.alloc(4096, 0xff));
  const qemu = spawn(
    'timeout',
    [
      ...['300', 'qemu-system-arm', '-M', 'versatilepb', '-S', '-display', 'none', '-nodefaults'],
      ...['-qtest', `pipe:${qtest.path}`, '-qtest-log', 'none', '-monitor', `pipe:${monitor.path}`],
      ...['-drive', `if=none,id=rom,format=raw,file=${image}`],
      ...['-device', 'at24c-eeprom,address=0x50,rom-size=4096,drive=rom', '-device', 'tmp105,id=sensor,address=0x48'],
    ],
    { stdio: ['ignore', 'ignore', 'ignore', qtest.inherited, monitor.inherited] },
  );
  for (const { inherited } of [qtest, monitor]) closeSync(inherited);
  try {
    const bus = bitBangedBus(qtest);
    const eeprom = new Eeprom24c(bus, { address: 0x50, bytes: 4096 });
    const written = Uint8Array.from({ length: 40 }, (_, index) => 5 * index + 1);
    const read = new Uint8Array(40);
    assert.equal(
      [eeprom.write(0x2f5, written, 40), eeprom.read(0x2f5, read, 40), read],
      [Status.Ok, Status.Ok, written],
    );
    assert.equal([...readFileSync(image).subarray(0x2f4, 0x2f5 + 41)], [0xff, ...written, 0xff]);

    const sensor = new Lm75(bus, { address: 0x48 });
    for (const millidegrees of [125_000, 25_500, -500, -55_000]) {
      monitor.ask(`qom-set sensor temperature ${millidegrees}\ninfo status`, /VM status/);
      assert.equal([sensor.measure(), sensor.millidegrees], [Status.Ok, millidegrees]);
    }
    assert.is(sensor.setAlarm(40_500, -10_000, 4), Status.Ok);
    const registers = [1, 2, 3].map((pointer) => {
      bus.transfer(0x48, Uint8Array.of(pointer), 1, read, 2);
      return pointer === 1 ? read[0] : (read[0] << 8) | read[1];
    });
    assert.equal(registers, [0x10, 0xf600, 0x2880]);
  } finally {
    qemu.kill();
  }
});

test.run();
