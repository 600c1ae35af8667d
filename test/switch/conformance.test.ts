// The three chips behind the `Switch` contract.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as netfpga } from '../../boards/netfpga.ts';
import { board as tsnBoard } from '../../boards/tsn-switch.ts';
import { Phy } from '../../firmware/drivers/phy/driver.ts';
import { RealTimePort, RtBridge } from '../../firmware/drivers/rt-bridge/driver.ts';
import { TsnSwitch } from '../../firmware/drivers/tsn-switch/driver.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { Gptp } from '../../firmware/gptp/index.ts';
import { IntervalRequest } from '../../firmware/gptp/interval.ts';
import { LinkMode, NO_TIME, Status } from '../../hal/index.ts';
import { openChip } from '../ksz8795/bench.ts';
import { sourceBoard } from '../support/source-board.ts';
import { testSwitch } from '../support/switch-suite.ts';

async function openCore(board, core) {
  const platform = { interrupts: new XilinxIntc(board.parts.intc), timebase: core.timer, console: core.stdioFifo };
  const { machine } = await sourceBoard(board, platform);
  return { machine, core, chip: core.asSwitch([0, 1, 2, 3].map((address) => new Phy(core.mdio, { address }))) };
}

const openTsn = () => openCore(tsnBoard, new TsnSwitch(tsnBoard.parts.bridge));

testSwitch('the RT-Bridge', () =>
  openCore(netfpga, new RtBridge(netfpga.parts.bridge, (base) => new RealTimePort(base))),
);
testSwitch('the TSN core', openTsn);
testSwitch('the KSZ8795', async () => {
  const { machine, chip } = await openChip();
  return { machine, chip: chip.asSwitch({ irq: 3 }) };
});

test('a gPTP message that finds the buffer pool empty is counted, and one that was granted a buffer leaves', async () => {
  const { core, chip } = await openTsn();
  const [port] = new Gptp(chip).ports;
  const send = () => port.requestIntervals(IntervalRequest.Initial, 0, 0);
  chip.start();
  chip.ports[0].setLink(LinkMode.Full1000);
  assert.is.not(chip.cpu.ports[0].reserve(), null);
  while (core.buffers.allocate() >= 0);
  assert.equal([send(), port.sendFailures], [Status.Ok, 0]);
  while (core.buffers.allocate() >= 0);
  assert.equal([send(), port.sendFailures], [Status.Busy, 1]);
});

test('gPTP leaves a clock alone that it cannot read, and counts that', () => {
  const adjustments = [];
  const adjust = (value) => adjustments.push(value) && Status.Ok;
  const gptp = new Gptp({ clock: { now: () => NO_TIME, step: adjust, setRate: adjust }, cpu: { ports: [] } });
  gptp.onSync();
  gptp.servo.sample(10n, 0, 0);
  assert.equal([adjustments, gptp.servo.failures], [[], 2]);
});

test('a failure of the SPI bus reaches the caller', async () => {
  const { chip, spi } = await openChip();
  const ksz = chip.asSwitch();
  assert.equal([ksz.start(), ksz.fdb.clear()], [Status.Ok, Status.Ok]);
  spi.transfer = () => Status.Timeout;
  assert.equal([ksz.fdb.setVlan(5, 1, 1), ksz.fdb.setPortVlan(0, 5)], [Status.Timeout, Status.Timeout]);
  assert.equal([ksz.fdb.getVlan(5, {}), ksz.fdb.portVlan(0)], [Status.NotFound, 1]);
  const results = [
    ksz.fdb.clear(),
    ksz.ports[0].phy.negotiate(LinkMode.Full10),
    ksz.ports[0].readCounters({ drops: [] }),
    ksz.start(),
  ];
  assert.equal(results, new Array(4).fill(Status.Timeout));
});

test.run();
