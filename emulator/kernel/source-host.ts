import type { DmaBuffer } from '../../hal/dma.ts';
import type { Host } from '../../hal/host.ts';
import { InputError } from '../../support/input-error.ts';
import { InterruptWatch } from '../checks/interrupt-watch.ts';
import type { AccessSize } from './bus.ts';
import type { Machine } from './machine.ts';

/** Unwinds firmware that runs as source. The firmware language has no `catch`, so nothing stops it. */
export class Stop extends Error {
  constructor(
    readonly reason: 'halted' | 'time-up' | 'asleep-for-ever',
    readonly status: number = 0,
  ) {
    super(reason);
  }
}

/** Source has no instructions to count, so each register access stands for this many cycles of work. */
const CYCLES_PER_ACCESS = 10;

/** Stands in for the CPU. Time passes, and interrupts arrive, only when the firmware touches hardware or sleeps. */
export class SourceHost implements Host {
  readonly bigEndian: boolean;
  /** When board time reaches this, `onLimit` may move it on; if it does not, the firmware is stopped. */
  limitNs = Number.POSITIVE_INFINITY;
  onLimit: () => void = () => {};
  isAsleep = false;
  private interruptsEnabled = false;
  private readonly accessNs: number;
  private addresses = new WeakMap<ArrayBufferLike, number>();
  private readonly firstAddress: number;
  private nextAddress: number;
  private readonly dmaEnd: number;
  private readonly interruptWatch: InterruptWatch;

  constructor(
    private readonly machine: Machine,
    private readonly onInterrupt: () => void,
  ) {
    const { memories } = machine.board;
    const memory = memories.find((m) => m.holds.includes('dma')) ?? memories.find((m) => m.holds.includes('data'));
    this.bigEndian = machine.bus.bigEndian;
    this.interruptWatch = new InterruptWatch(machine, machine.cpuInterrupt);
    this.accessNs = machine.oscillator().timeOf(CYCLES_PER_ACCESS);
    // Not at the very start: drivers and DMA engines may take address 0 for "none".
    this.nextAddress = this.firstAddress = (memory?.base ?? 0) + 1;
    this.dmaEnd = memory ? memory.base + memory.size : 0;
  }

  read(address: number, size: AccessSize): number {
    const value = this.machine.bus.read(address, size);
    this.finishAccess();
    return value;
  }

  write(address: number, size: AccessSize, value: number): void {
    this.machine.bus.write(address, size, value);
    this.finishAccess();
  }

  cycles(): number {
    this.finishAccess();
    return this.machine.oscillator().cyclesAt(this.machine.clock.now) % 2 ** 32;
  }

  addressOf(bytes: Uint8Array): number {
    const buffer = bytes.buffer as DmaBuffer;
    return (this.addresses.get(buffer) ?? this.place(buffer)) + bytes.byteOffset;
  }

  // Under Node the firmware and the models share the very same bytes, so there is nothing to order or write back.
  barrier(): void {}
  flushCache(): void {}
  invalidateCache(): void {}

  setInterruptsEnabled(enabled: boolean): boolean {
    const before = this.interruptsEnabled;
    this.interruptsEnabled = enabled;
    this.takeInterrupts();
    return before;
  }

  waitForInterrupt(): void {
    const { clock, cpuInterrupt } = this.machine;
    this.isAsleep = true;
    while (!cpuInterrupt.level) {
      const wake = Math.min(clock.nextEventAt, this.limitNs);
      if (wake === Number.POSITIVE_INFINITY) throw new Stop('asleep-for-ever');
      this.advanceTo(wake);
    }
    this.isAsleep = false;
    this.setInterruptsEnabled(this.setInterruptsEnabled(true));
  }

  /** Lets time pass towards `timeNs` with no interrupt taken, as for a CPU that has halted. */
  sleepUntil(timeNs: number): void {
    this.isAsleep = true;
    this.advanceTo(timeNs);
  }

  /** For firmware that starts again, with new DMA memory. */
  reset(): void {
    const { bus, board } = this.machine;
    this.interruptsEnabled = this.isAsleep = false;
    this.addresses = new WeakMap();
    this.nextAddress = this.firstAddress;
    bus.memories.splice(0, bus.memories.length - board.memories.length);
  }

  halt(status: number): never {
    throw new Stop('halted', status);
  }

  private finishAccess(): void {
    this.advanceTo(this.machine.clock.now + this.accessNs);
    this.takeInterrupts();
  }

  private advanceTo(time: number): void {
    this.machine.clock.advanceTo(Math.min(time, this.limitNs));
    if (this.machine.clock.now < this.limitNs) return;
    this.onLimit();
    if (this.machine.clock.now >= this.limitNs) throw new Stop('time-up');
  }

  private takeInterrupts(): void {
    while (this.interruptsEnabled && this.machine.cpuInterrupt.level) {
      this.interruptsEnabled = false;
      this.interruptWatch.enter();
      this.onInterrupt();
      this.interruptsEnabled = true;
    }
  }

  private place(buffer: DmaBuffer): number {
    if (buffer.dmaAlignment === undefined) {
      throw new InputError('`addressOf` was given an array that is not DMA memory.', {
        hint: 'Create it with `dmaMemory`.',
      });
    }
    const address = Math.ceil(this.nextAddress / buffer.dmaAlignment) * buffer.dmaAlignment;
    this.nextAddress = address + buffer.byteLength;
    if (this.nextAddress > this.dmaEnd) {
      throw new InputError(`The firmware's DMA memory does not fit board ${this.machine.board.name}.`, {
        hint: 'Use fewer or smaller buffers.',
      });
    }
    this.machine.bus.overlay(address, new Uint8Array(buffer));
    this.addresses.set(buffer, address);
    return address;
  }
}
