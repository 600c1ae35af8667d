// Uses every feature of the DesignWare drivers, on test/macs/dw-gmac-board.ts with a partner that echoes frames.

import { copyBytes, I2C_GENERAL_CALL, I2C_TEN_BIT, type i32, idle, LinkMode, Status, sleepMicros } from 'tsfw/hal';
import { DwDmacChannel } from '../../../firmware/drivers/dw-dmac/driver.ts';
import { DwGmacChecksums } from '../../../firmware/drivers/dw-gmac/checksums.ts';
import { DwGmacClock } from '../../../firmware/drivers/dw-gmac/clock.ts';
import { RX_FRAMES } from '../../../firmware/drivers/dw-gmac/counter-registers.ts';
import { DwGmacEee } from '../../../firmware/drivers/dw-gmac/eee.ts';
import { DwGmacFilters } from '../../../firmware/drivers/dw-gmac/filters.ts';
import { DwGmacFlowControl } from '../../../firmware/drivers/dw-gmac/flow-control.ts';
import { DwGmacIpFilters, IpRule } from '../../../firmware/drivers/dw-gmac/ip-filters.ts';
import { DwGmacPps } from '../../../firmware/drivers/dw-gmac/pps.ts';
import { DwGmacStatistics } from '../../../firmware/drivers/dw-gmac/statistics.ts';
import { DwI2cDma } from '../../../firmware/drivers/dw-i2c/dma.ts';
import { DwI2c } from '../../../firmware/drivers/dw-i2c/driver.ts';
import { DwI2cSlave, type I2cResponder } from '../../../firmware/drivers/dw-i2c/slave.ts';
import { Eeprom24c } from '../../../firmware/drivers/eeprom-24c/driver.ts';
import { Lm75 } from '../../../firmware/drivers/lm75/driver.ts';
import { board, mac, phy } from '../../macs/dw-gmac-board.ts';

const bytesOf = (text: string): Uint8Array =>
  Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16));

/** Answers with what it was last sent. */
class Mirror implements I2cResponder {
  private readonly last = new Uint8Array(8);
  generalCalls = 0;

  received(bytes: Uint8Array, length: i32, isGeneralCall: boolean): void {
    copyBytes(this.last, 0, bytes, 0, Math.min(length, this.last.length));
    if (isGeneralCall) this.generalCalls++;
  }

  reply(into: Uint8Array): i32 {
    into.set(this.last);
    return this.last.length;
  }
}

const { parts } = board;
const SLAVE = I2C_TEN_BIT | 0x2a5;
const mirror = new Mirror();
const slave = new DwI2cSlave(parts.slave, { address: SLAVE, answersGeneralCall: true }, mirror);
const polled = new DwI2c({ ...parts.i2c, irq: undefined, busHz: 100_000 });
const interrupting = new DwI2c(parts.i2c);
const byDma = new DwI2cDma(parts.i2c, {
  transmit: new DwDmacChannel(parts.dma, { channel: 0, request: 0, direction: 'to-device' }),
  receive: new DwDmacChannel(parts.dma, { channel: 1, request: 1, direction: 'from-device' }),
});
const eeprom = new Eeprom24c(interrupting, parts.eeprom);
const sensor = new Lm75(polled, parts.sensor);
const pattern = Uint8Array.from({ length: 150 }, (_, index) => 3 * index + 1);
const copy = new Uint8Array(150);
const OFFSET = bytesOf('0105');

const filters = new DwGmacFilters(mac, 32);
const ipFilters = new DwGmacIpFilters(mac);
const checksums = new DwGmacChecksums(mac);
const flowControl = new DwGmacFlowControl(mac, phy);
const eee = new DwGmacEee(mac, phy);
const statistics = new DwGmacStatistics(mac);
const clock = new DwGmacClock(mac);
const pps = new DwGmacPps(mac, clock);
const OTHER_PORT = new IpRule({ destination: { address: [192, 0, 2, 0], prefix: 24 }, destinationPort: { port: 9 } });
const ADDRESS = bytesOf('020000000001');
/** To a group, on VLAN 5, with its IP and UDP checksums left zero. */
const FRAME = bytesOf(
  '01005e0000fb020000000001810000050800450000210001000040110000c0000201c00002020fa01389000d000068656c6c6f',
);

export function main(): i32 {
  useI2c();
  if (mac.start(ADDRESS) !== Status.Ok || phy.start(mac.abilities) !== Status.Ok || eee.advertise() !== Status.Ok)
    return 1;
  let link = LinkMode.Down;
  for (; link === LinkMode.Down; link = phy.poll()) sleepMicros(50_000);
  console.log(`link ${mac.setLink(link)} ${link}`);
  useFilters();
  useClock();
  console.log(`pause ${flowControl.sendPause(7)}`);
  while (!eee.isAsleep) idle();
  console.log(`eee ${eee.isAgreed} ${eee.isPartnerAsleep} ${comesBack(60)}`);
  console.log(`counted ${statistics.read(RX_FRAMES)} ${statistics.clear()} ${statistics.read(RX_FRAMES)}`);
  console.log(`jumbo ${comesBack(9000)}`);
  return 0;
}

function useI2c(): void {
  // The bus starts stuck.
  console.log(`sensor ${sensor.measure()} ${sensor.millidegrees} ${polled.counters.recoveries}`);
  console.log(
    `alarm ${sensor.setAlarm(-20_000, -30_000)} ${sensor.setInterruptMode(true)} ${sensor.setShutdown(false)}`,
  );
  console.log(`eeprom ${eeprom.write(0x105, pattern, 150)} ${eeprom.read(0x105, copy, 150)} ${takeCopy()}`);
  console.log(`long ${interrupting.transfer(0x50, OFFSET, 2, copy, 150)} ${takeCopy()}`);
  console.log(`absent ${interrupting.transfer(0x51, OFFSET, 2, copy, 0)} ${interrupting.abortSource}`);
  console.log(`slave ${slave.start()} ${interrupting.transfer(SLAVE, pattern, 5, copy, 4)} ${takeCopy()}`);
  console.log(`general call ${interrupting.transfer(I2C_GENERAL_CALL, pattern, 1, copy, 0)} ${mirror.generalCalls}`);
  console.log(`dma ${byDma.transfer(0x50, OFFSET, 2, copy, 150)} ${takeCopy()}`);
}

/** How many bytes of the pattern were read. */
function takeCopy(): i32 {
  let same = 0;
  while (same < copy.length && copy[same] === pattern[same]) same++;
  copy.fill(0);
  return same;
}

function useFilters(): void {
  const closed = comesBack(60);
  filters.addAddress(FRAME);
  const exact = comesBack(60);
  filters.remove(FRAME);
  filters.addToHash(FRAME);
  console.log(`address ${closed} ${exact} ${comesBack(60)}`);
  filters.addVlan(4);
  const otherVlan = comesBack(60);
  filters.addVlan(5);
  console.log(`vlan ${otherVlan} ${comesBack(60)}`);
  ipFilters.setRule(2, OTHER_PORT);
  const otherPort = comesBack(60);
  ipFilters.setRule(2, null);
  console.log(`port ${otherPort} ${comesBack(60)}`);
}

function useClock(): void {
  console.log(
    `clock ${clock.set(1_700_000_002_000_000_000n)} ${clock.step(-1_999_999_000n)} ${clock.setRate(-50_000)}`,
  );
  console.log(`now ${clock.now() / 1_000_000n}`);
  console.log(
    `pps ${pps.startTrain(1_700_000_000_010_000_000n, 1000, 1_000_000)} ${pps.stopAt(1_700_000_000_012_500_000n)}`,
  );
  clock.stampNextSend();
  send(60);
  if (mac.receive() === null) return;
  console.log(`round trip ${(clock.receivedAt() - clock.takeSentAt() + 50n) / 100n} ${checksums.isReceivedVerified}`);
  mac.release();
}

/** Only the start of a frame is IP, so any length has good checksums. */
function send(length: i32): void {
  const frame = mac.reserve();
  if (frame === null) return;
  frame.set(FRAME);
  // Where the core cannot insert it, this is the IP header's checksum.
  if (checksums.insertInNext() !== Status.Ok) {
    frame[28] = 0xf6;
    frame[29] = 0xc7;
  }
  mac.commit(length);
  sleepMicros(500);
}

function comesBack(length: i32): boolean {
  send(length);
  if (mac.receive() === null) return false;
  const isWhole = mac.receivedLength === length;
  mac.release();
  return isWhole;
}
