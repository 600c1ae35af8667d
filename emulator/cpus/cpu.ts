import type { Machine } from '../kernel/machine.ts';

/** A debugger. While a CPU has one, it runs an instruction at a time. */
export interface CpuMonitor {
  /** Asked before the instruction at `pc`: `before` ends the run now, and `after` once the instruction is complete. */
  stopAt(pc: number): 'before' | 'after' | null;
  /** Whether this load or store ends the run, once its instruction is complete. */
  stopsFor(address: number, size: number, isStore: boolean): boolean;
}

/** Where the CPU keeps a register's bits: the name of each piece, its lowest bit and its width. */
export type RegisterPiece = readonly [name: string, shift: number, bits: number];

/** The registers as GDB knows them (GDB manual, "Standard Target Features"). */
export interface GdbRegisters {
  /** The names of each feature's registers, in the order of their numbers. */
  readonly features: Readonly<Record<string, readonly string[]>>;
  /** The registers that the CPU does not keep whole, under the same name. */
  readonly pieces?: Readonly<Record<string, readonly RegisterPiece[]>>;
}

/**
 * A CPU model. It executes one instruction a cycle of the board's clock, brings the machine's clock up to its own
 * time before each register access, and takes `machine.cpuInterrupt`.
 */
export interface Cpu {
  pc: number;
  /** In the order of `registerNames`. Like `pc` and `monitor`, they may change only between runs. */
  readonly registers: Int32Array;
  readonly registerNames: readonly string[];
  /** For a CPU whose descriptor names an architecture of GDB's. */
  readonly gdbRegisters?: GdbRegisters;
  monitor: CpuMonitor | null;
  /** While this is set, it counts the instructions executed at each address, and the CPU is slower. */
  profile: Map<number, number> | null;
  /** Executed so far. Sleep adds none. */
  readonly instructions: number;
  /** `crashed`: it met something that it cannot execute, and `crash` says what and where. */
  readonly state: 'running' | 'sleeping' | 'halted' | 'crashed';
  /** It is `running` a branch to itself, which only a new interrupt request could end. */
  readonly isSpinning: boolean;
  /** What the firmware passed to `tsfw_halt`. */
  readonly exitStatus: number;
  readonly crash: string | null;
  /** The lowest address that the stack may use, or 0 if that is not known. */
  stackLimit: number;
  /** While this is set, board time passes and the CPU does nothing. It may change only between runs. */
  isStalled: boolean;
  /** In a checked run, hears the address of each call. */
  onCall: (address: number) => void;
  /** Crashes, once the present instruction is complete. */
  fail(cause: string): void;
  /** Starts afresh at `entry`, with the image already in memory. */
  reset(entry: number): void;
  /**
   * Runs the CPU and the machine's events until board time `untilNs`, a halt or a crash. Sleep skips to the next
   * event. With `Infinity`, it also returns once the CPU sleeps or spins and no event is left.
   */
  run(untilNs: number): void;
}

/** The default export of `emulator/cpus/<cpu>/index.ts`. */
export type CpuModel = new (machine: Machine) => Cpu;
