import { type i32, RegisterBlock, type u16, type u32 } from 'tsfw/hal';
import { RtBridge } from '../rt-bridge/driver.ts';
import { SwitchPort } from '../rt-bridge/port.ts';
import { Gates } from './gates.ts';
import { GATES_OFFSET, IDENTITY, QUEUE, QUEUES_OFFSET, type TsnSwitchDescription } from './registers.ts';

export const NO_CREDIT_LIMIT: u32 = 0xffffffff;

/** An IEEE 802.1Qav shaper. Slopes are in bytes a second, and credits in bytes. All are positive. */
export interface ShaperSettings {
  readonly queue: i32;
  /** Over the whole cycle: the core scales it by the time that the gate is open. */
  readonly idleSlope: u32;
  /** 0 follows the link's speed. */
  readonly sendSlope: u32;
  readonly highCredit: u32;
  readonly lowCredit: u32;
}

/** A port with eight queues, their shapers and their gates. */
export class TsnPort extends SwitchPort {
  readonly gates: Gates;
  private readonly queues: RegisterBlock;

  constructor(base: u32) {
    super(base);
    this.gates = new Gates(base + GATES_OFFSET);
    this.queues = new RegisterBlock(base + QUEUES_OFFSET);
  }

  /** The most bytes that may follow a frame's EtherType; 0 is no limit. */
  setMaxSdu(queue: i32, bytes: u16): void {
    this.queues.writeAt(QUEUE.MAX_SDU, queue, bytes);
  }

  setShaper(shaper: ShaperSettings): void {
    const { queues } = this;
    queues.write(QUEUE.IDLE_SLOPE, shaper.idleSlope);
    queues.write(QUEUE.SEND_SLOPE, shaper.sendSlope);
    queues.write(QUEUE.HIGH_CREDIT, shaper.highCredit);
    queues.write(QUEUE.LOW_CREDIT, shaper.lowCredit);
    queues.write(QUEUE.SHAPER, QUEUE.SHAPER.ENABLE.mask | QUEUE.SHAPER.QUEUE.of(shaper.queue));
  }

  removeShaper(queue: i32): void {
    this.queues.write(QUEUE.SHAPER, QUEUE.SHAPER.QUEUE.of(queue));
  }
}

/** The RT-Bridge's blocks, with IEEE 802.1Q ports. */
export class TsnSwitch extends RtBridge<TsnPort> {
  private readonly identity: RegisterBlock;

  constructor(description: TsnSwitchDescription) {
    super(description, (base) => new TsnPort(base));
    this.identity = new RegisterBlock(description.identity);
  }

  get serialNumber(): u32 {
    return this.identity.read(IDENTITY.SERIAL);
  }
}
