// An interrupt can still be on its way when a driver resets its part, which then must not be touched.

import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT } from '../../design/built-ins.ts';
import { HostPeer } from '../../emulator/hosts/host.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { readElf } from '../../support/elf/index.ts';
import { buildFirmware } from '../support/firmware.ts';

const FOLDER = join(ROOT, 'examples/campaigns');
const LINK_UP_NS = 400e6;

/** The bit that resets each MAC, and its interrupt lines. */
for (const [board, name, field, lines] of [
  ['ml605', 'DMACR', 'RESET', [0, 1]],
  [join(FOLDER, 'gmac-board.ts'), 'BUS_MODE', 'SWR', [4]],
  ['bamboo', 'CTRL', 'RST', [28]],
  ['spartan-lan9118', 'HW_CFG', 'SRST', [1]],
]) {
  test(`the MAC of ${board.split('/').pop()} is left alone by an interrupt in its reset, and then answers again`, async () => {
    const image = await buildFirmware(join(FOLDER, 'quiet-ping.ts'), { board });
    const parts = { ...image.board.parts };
    // At the CPU's own clock, its reset is over before a handler can start.
    if (parts.dma) parts.dma = { ...parts.dma, clockHz: parts.dma.clockHz / 4 };
    const run = await ImageRunner.create({ ...image.board, parts }, readElf(image.elf));
    const { clock, diagnostics, faults, ports, random } = run.machine;
    const host = new HostPeer(ports[0]);
    const replies = [];
    let resets = 0;
    clock.at(LINK_UP_NS, () => {
      diagnostics.onRegister = (_, state, isWrite, value) => {
        if (!isWrite || state.name !== name || !state.register.fields[field].isSet(value)) return;
        resets++;
        for (const line of lines) {
          run.machine.irq(line).force(true);
          clock.after(500, () => run.machine.irq(line).force(null));
        }
      };
      for (const { inject } of faults.offersOf('dma-error')) inject(random);
    });
    for (let ms = 1; ms <= 400; ms += 20) {
      clock.at(LINK_UP_NS + ms * 1e6, () => host.ping('192.0.2.2', () => replies.push(ms)));
    }
    run.run(LINK_UP_NS + 401e6);
    assert.equal(
      diagnostics.all.map(({ message }) => message),
      [],
    );
    assert.ok(resets > 0 && replies.includes(381), `${resets} resets, and replies at ${replies}`);
  });
}

test.run();
