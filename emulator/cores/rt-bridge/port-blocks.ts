import {
  AFDX,
  AFDX_OFFSET,
  CREDIT_SHAPER,
  CREDIT_SHAPER_OFFSET,
  GAP_UNIT_NS,
  PORT,
  Queue,
  TIME_TRIGGERED,
  TIME_TRIGGERED_OFFSET,
} from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import { type Block, timeNear } from './blocks.ts';
import { CreditShaper } from './pipeline/credit-shaper.ts';
import { FifoQueue, type Selection } from './pipeline/fifo-queue.ts';
import type { ForwardingDatabase } from './pipeline/forwarding-database.ts';
import type { Port } from './pipeline/port.ts';
import { TimeTriggeredQueue } from './pipeline/time-triggered-queue.ts';

/** An endpoint of the register bridge has eight registers. */
const ENDPOINT_BYTES = 0x20;

/** The size of a FIFO queue: 256 words of ten-word headers, and one header in the shift register (section 4.4.3). */
const FIFO_FRAMES = 26;

/** Maps one group of a port's registers. */
export type PortBlocks = (group: string, offset: number, registers: Record<string, Register>, bytes: number) => Block;

export function mapPort(port: Port, blockAt: PortBlocks, fdb: ForwardingDatabase, reasons: readonly string[]): void {
  const block = blockAt('', 0, PORT, CREDIT_SHAPER_OFFSET);
  const dropReasons = reasons as DropReason[];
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
    receiver.correctionNs = written | 0;
  });
  block.onWrite(PORT.EGRESS_CORRECTION, (written) => {
    transmitter.correctionNs = written | 0;
  });
  block.onWrite(PORT.RELAY_DELAY, (written) => {
    transmitter.relayDelayNs = written | 0;
  });
  block.onRead(PORT.RECEIVED, () => receiver.received);
  block.onRead(PORT.SENT, () => transmitter.sent);
  block.onRead(PORT.DROPS, (index) => port.fabric.dropsAt(link.port, dropReasons[index]));
  port.fabric.probes.mayDrop(dropReasons);
}

/** Section 4.4.6. */
export function addClasses(port: Port, blockAt: PortBlocks): TimeTriggeredQueue {
  const scheduled = timeTriggered(port, blockAt);
  port.arbiter.classes = [
    scheduled,
    new FifoQueue(port, Queue.CreditBased, FIFO_FRAMES, creditShaper(port, blockAt)),
    new FifoQueue(port, Queue.Afdx, FIFO_FRAMES, afdxGap(port, blockAt)),
    new FifoQueue(port, Queue.BestEffort, FIFO_FRAMES, { reserves: false, startAt: (nowNs) => nowNs }),
  ];
  return scheduled;
}

function creditShaper({ fabric, arbiter }: Port, blockAt: PortBlocks): Selection {
  const block = blockAt('credit shaper', CREDIT_SHAPER_OFFSET, CREDIT_SHAPER, ENDPOINT_BYTES);
  const shaper = new CreditShaper();
  block.onPairWrite(CREDIT_SHAPER.IDLE_SLOPE_HIGH, CREDIT_SHAPER.IDLE_SLOPE_LOW, (high, low) => {
    shaper.setIdleSlope(fabric.clock.now, high * 2 ** 32 + low);
    arbiter.choose();
  });
  block.onPairWrite(CREDIT_SHAPER.SEND_SLOPE_HIGH, CREDIT_SHAPER.SEND_SLOPE_LOW, (high, low) => {
    shaper.setSendSlope(fabric.clock.now, high * 2 ** 32 + low);
  });
  return shaper;
}

/** The bandwidth allocation gap of an ARINC 664 virtual link: frames start at least this far apart. */
function afdxGap({ fabric }: Port, blockAt: PortBlocks): Selection {
  const block = blockAt('AFDX gap', AFDX_OFFSET, AFDX, ENDPOINT_BYTES);
  let openAtNs = 0;
  return {
    reserves: true,
    startAt: (nowNs) => Math.max(nowNs, openAtNs),
    onSend(nowNs): void {
      openAtNs = nowNs + Math.round((block.get(AFDX.GAP.UNITS) * GAP_UNIT_NS) / (1 + fabric.oscillator.ppm / 1e6));
    },
  };
}

function timeTriggered(port: Port, blockAt: PortBlocks): TimeTriggeredQueue {
  const { START_HIGH, START_LOW, END_HIGH, END_LOW, ADDRESS_HIGH, ADDRESS_LOW, WINDOW, SLOT } = TIME_TRIGGERED;
  const block = blockAt('schedule', TIME_TRIGGERED_OFFSET, TIME_TRIGGERED, 2 * ENDPOINT_BYTES);
  const queue = new TimeTriggeredQueue(port);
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
  return queue;
}
