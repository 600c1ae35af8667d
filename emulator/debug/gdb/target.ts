// A board under a debugger's control: what stops it, and its memory.

import type { CpuMonitor } from '../../cpus/cpu.ts';
import type { AccessSize } from '../../kernel/bus.ts';
import type { ImageRunner } from '../../kernel/image-runner.ts';

/** The values are GDB's signal numbers. */
export enum StopSignal {
  Interrupt = 2,
  IllegalInstruction = 4,
  Trap = 5,
  Abort = 6,
}

export interface Watchpoint {
  readonly kind: 'watch' | 'rwatch' | 'awatch';
  readonly address: number;
  readonly length: number;
}

export interface Stop {
  readonly signal: StopSignal;
  readonly watched?: Pick<Watchpoint, 'kind' | 'address'>;
}

export class DebugTarget implements CpuMonitor {
  readonly breakpoints = new Set<number>();
  watchpoints: Watchpoint[] = [];
  /** Null while it runs. It starts stopped, at reset. */
  stop: Stop | null = { signal: StopSignal.Trap };
  /** The instruction that a step is to execute. */
  private stepPc: number | null = null;

  constructor(readonly runner: ImageRunner) {}

  resume(isStep: boolean): void {
    const { cpu } = this.runner;
    // GDB expects these CPUs to stop before a watched access, and steps over it. Here it is already done.
    const isStepDone = isStep && this.stop?.watched !== undefined;
    this.stop = isStepDone ? { signal: StopSignal.Trap } : null;
    this.stepPc = isStep ? cpu.pc : null;
    cpu.monitor = isStep || this.breakpoints.size + this.watchpoints.length > 0 ? this : null;
  }

  /** A step stays in its own code: an interrupt handler runs without stopping, unless it has a breakpoint. */
  stopAt(pc: number): 'before' | 'after' | null {
    const stop = pc === this.stepPc ? 'after' : this.breakpoints.has(pc) ? 'before' : null;
    if (stop) this.stop = { signal: StopSignal.Trap };
    return stop;
  }

  stopsFor(address: number, size: number, isStore: boolean): boolean {
    for (const { kind, address: start, length } of this.watchpoints) {
      if (kind === (isStore ? 'rwatch' : 'watch') || address >= start + length || start >= address + size) continue;
      this.stop = { signal: StopSignal.Trap, watched: { kind, address: Math.max(address, start) } };
      return true;
    }
    return false;
  }

  /** Null if the board has nothing there. Reading a register has its usual effects. */
  read(address: number, length: number): Buffer | null {
    const { bus } = this.runner.machine;
    const size = this.accessSize(address, length);
    if (size === null) return null;
    const bytes = Buffer.alloc(length);
    for (let at = 0; at < length; at += size) {
      bytes[bus.bigEndian ? 'writeUIntBE' : 'writeUIntLE'](bus.read(address + at, size), at, size);
    }
    return bytes;
  }

  write(address: number, bytes: Buffer): boolean {
    const { bus } = this.runner.machine;
    const size = this.accessSize(address, bytes.length);
    for (let at = 0; size !== null && at < bytes.length; at += size) {
      bus.write(address + at, size, bytes[bus.bigEndian ? 'readUIntBE' : 'readUIntLE'](at, size));
    }
    return size !== null;
  }

  /** Registers are reached by the widest accesses that fit. */
  private accessSize(address: number, length: number): AccessSize | null {
    const { bus } = this.runner.machine;
    const window = bus.windowAt(address);
    if (!window) return bus.memoryAt(address, length) ? 1 : null;
    if (address + length > window.base + window.size) return null;
    return ([4, 2] as const).find((size) => (address | length) % size === 0) ?? 1;
  }
}
