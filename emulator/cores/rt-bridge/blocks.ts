import { TIME_FRACTION_BITS } from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';

/** What Table 4.10 gives every block. */
const BLOCK_BYTES = 0x10000;
const LOW_WORD_NS = 2 ** (32 - TIME_FRACTION_BITS);

/** Times in registers wrap here. */
export const TIMER_PERIOD_NS = 2 ** 48;

export interface Part {
  readonly machine: Machine;
  readonly name: string;
}

/** The registers of one of the core's blocks, on the bus. */
export class Block extends RegisterFile {
  readonly machine: Machine;

  constructor(
    { machine, name }: Part,
    block: string,
    base: number,
    registers: Record<string, Register>,
    bytes = BLOCK_BYTES,
  ) {
    super(`${name} ${block}`, registers, machine.diagnostics);
    this.machine = machine;
    machine.bus.map(this.part, base, bytes, this);
  }

  valueIn(register: Register): number {
    return this.state(register).value;
  }

  forbid(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.part, rule, message);
  }

  /** A value in two registers. Writing the low word takes both; without the high word before it, nothing happens. */
  onPairWrite(high: Register, low: Register, take: (high: number, low: number) => void): void {
    let hasHigh = false;
    this.onWrite(high, () => {
      hasHigh = true;
    });
    this.onWrite(low, (written) => {
      if (hasHigh) take(this.valueIn(high), written);
      else this.forbid('high-word-first', `${this.state(low).name} was written without ${this.state(high).name}`);
      hasHigh = false;
    });
  }

  putTime(high: Register, low: Register, ns: number): void {
    this.state(high).value = Math.floor(ns / LOW_WORD_NS) >>> 0;
    this.state(low).value = (ns << TIME_FRACTION_BITS) >>> 0;
  }
}

/** Of all the whole nanoseconds that a pair of time registers can stand for, the one nearest to `nearNs`. */
export function timeNear(high: number, low: number, nearNs: number): number {
  const ns = high * LOW_WORD_NS + (low >>> TIME_FRACTION_BITS);
  return ns + Math.round((nearNs - ns) / TIMER_PERIOD_NS) * TIMER_PERIOD_NS;
}
