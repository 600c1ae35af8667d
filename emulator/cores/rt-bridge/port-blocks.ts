import {
  AFDX,
  CREDIT_SHAPER,
  CREDIT_SHAPER_OFFSET,
  GAP_UNIT_NS,
  PORT,
  TIME_TRIGGERED,
} from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Block, timeNear } from './blocks.ts';
import type { AfdxGap } from './pipeline/afdx-gap.ts';
import type { CreditShaper } from './pipeline/credit-shaper.ts';
import type { ForwardingDatabase } from './pipeline/forwarding-database.ts';
import type { Port } from './pipeline/port.ts';
import type { TimeTriggeredQueue } from './pipeline/time-triggered-queue.ts';

/** An endpoint of the register bridge has eight registers. */
const ENDPOINT_BYTES = 0x20;

/** `dropReasons` names the DROPS counters. */
export function mapPort(
  machine: Machine,
  name: string,
  base: number,
  port: Port,
  fdb: ForwardingDatabase,
  dropReasons: readonly DropReason[],
): void {
  const block = new Block(machine, name, base, PORT, CREDIT_SHAPER_OFFSET);
  const { link, receiver, transmitter } = port;
  block.onWrite(PORT.CONTROL, (written) => {
    const bit = 1 << link.port;
    fdb.learningPorts = PORT.CONTROL.LEARN.isSet(written) ? fdb.learningPorts | bit : fdb.learningPorts & ~bit;
    port.setEnabled(PORT.CONTROL.ENABLE.isSet(written));
  });
  block.onWrite(PORT.BYTE_TIME, () => {
    if (link.enabled) block.forbid('speed-change-while-enabled', 'BYTE_TIME was written while CONTROL.ENABLE was set');
    link.byteNs = block.get(PORT.BYTE_TIME.NS);
  });
  block.onWrite(PORT.VLAN, () => {
    receiver.portVlan = block.get(PORT.VLAN.ID);
  });
  block.onWrite(PORT.PRIORITY_MAP, (written) => {
    port.priorityMap.set(port.priorityMap.map((_, priority) => (written >>> (4 * priority)) & 0xf));
  });
  block.onWrite(PORT.INGRESS_CORRECTION, (written) => {
    receiver.timestamper.correctionNs = written | 0;
  });
  block.onWrite(PORT.EGRESS_CORRECTION, (written) => {
    transmitter.timestamper.correctionNs = written | 0;
  });
  block.onWrite(PORT.RELAY_DELAY, (written) => {
    transmitter.relayDelayNs = written | 0;
  });
  block.onRead(PORT.RECEIVED, () => receiver.received);
  block.onRead(PORT.SENT, () => transmitter.sent);
  block.onRead(PORT.DROPS, (index) => port.fabric.dropsAt(link.port, dropReasons[index]));
  machine.probes.mayDrop(dropReasons);
}

export function mapCreditShaper(machine: Machine, name: string, base: number, port: Port, shaper: CreditShaper): void {
  const block = new Block(machine, name, base, CREDIT_SHAPER, ENDPOINT_BYTES);
  block.onPairWrite(CREDIT_SHAPER.IDLE_SLOPE_HIGH, CREDIT_SHAPER.IDLE_SLOPE_LOW, (high, low) => {
    shaper.setIdleSlope(machine.clock.now, high * 2 ** 32 + low);
    port.arbiter.choose();
  });
  block.onPairWrite(CREDIT_SHAPER.SEND_SLOPE_HIGH, CREDIT_SHAPER.SEND_SLOPE_LOW, (high, low) => {
    shaper.setSendSlope(machine.clock.now, high * 2 ** 32 + low);
  });
}

export function mapAfdxGap(machine: Machine, name: string, base: number, port: Port, gap: AfdxGap): void {
  const block = new Block(machine, name, base, AFDX, ENDPOINT_BYTES);
  block.onWrite(AFDX.GAP, () => {
    gap.gapNs = Math.round((block.get(AFDX.GAP.UNITS) * GAP_UNIT_NS) / (1 + port.fabric.oscillator.ppm / 1e6));
  });
}

export function mapTimeTriggered(
  machine: Machine,
  name: string,
  base: number,
  port: Port,
  queue: TimeTriggeredQueue,
): void {
  const { START_HIGH, START_LOW, END_HIGH, END_LOW, ADDRESS_HIGH, ADDRESS_LOW, WINDOW, SLOT } = TIME_TRIGGERED;
  const block = new Block(machine, name, base, TIME_TRIGGERED, 2 * ENDPOINT_BYTES);
  const { timer } = port.fabric;
  let start = 0;
  let end = 0;
  block.onPairWrite(START_HIGH, START_LOW, (high, low) => {
    start = timeNear(high, low, timer.reading);
  });
  block.onPairWrite(END_HIGH, END_LOW, (high, low) => {
    end = timeNear(high, low, timer.reading);
  });
  block.onWrite(WINDOW, (written) => {
    const address = block.valueIn(ADDRESS_HIGH) * 2 ** 32 + block.valueIn(ADDRESS_LOW);
    const inPorts = WINDOW.IN_PORTS.get(written);
    queue.windows[WINDOW.CELL.get(written)] = { address, inPorts, length: WINDOW.LENGTH.get(written), start, end };
  });
  block.onWrite(SLOT, (written) => {
    if (queue.freeSlots > 0) queue.pushSlot({ cell: SLOT.CELL.get(written), start, end });
    else block.forbid('send-fifo-overflow', 'SLOT was written while FREE_SLOTS was 0');
  });
  block.onWrite(TIME_TRIGGERED.FLUSH, () => queue.flush());
  block.onRead(TIME_TRIGGERED.FREE_SLOTS, () => queue.freeSlots);
  block.onRead(TIME_TRIGGERED.EMPTY_SLOTS, () => queue.emptySlots);
  block.onRead(TIME_TRIGGERED.MISSED_SLOTS, () => queue.missedSlots);
}
