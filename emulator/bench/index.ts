// `tsfw/bench`: runs a driver against its model inside a test, with no board file, image or scenario.

import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { BoardDescription, CpuName, PartDescription } from '../../hal/board.ts';
import { startPlatform } from '../../hal/boot.ts';
import type { LinkMode } from '../../hal/contracts/ethernet-mac.ts';
import { bindHost } from '../../hal/host.ts';
import { detachInterrupt, dispatchInterrupt, polledLine } from '../../hal/interrupts.ts';
import { usePlatform } from '../../hal/platform.ts';
import { forgetTasks } from '../../hal/scheduler.ts';
import { runTurn } from '../../hal/tasks.ts';
import { micros } from '../../hal/time.ts';
import { idle } from '../../hal/timers.ts';
import { InputError, lookUp } from '../../support/input-error.ts';
import type { Diagnostic } from '../kernel/diagnostics.ts';
import type { DropReason } from '../kernel/drop-reasons.ts';
import type { BoardFault } from '../kernel/faults.ts';
import { Machine } from '../kernel/machine.ts';
import { SourceHost } from '../kernel/source-host.ts';
import type { Model } from '../model/core.ts';
import { Cable, Jack } from '../wires/ethernet.ts';
import { selectPins } from '../wires/pins.ts';
import { benchPlatform } from './platform.ts';

/** As in a board description, but `model` may be the model itself. */
export interface BenchPart {
  readonly kind: string;
  readonly model?: string | Model<never>;
  readonly [option: string]: unknown;
}

export interface BenchOptions {
  /** It decides the byte order. The default is `rv32`. */
  readonly cpu?: CpuName;
  readonly seed?: number;
}

/** The far end of a port's cable. It starts plugged in, and the link takes 100 ms to come up. */
export interface BenchPort {
  readonly link: LinkMode;
  /** The frames that the MAC has sent with a good FCS, oldest first. */
  readonly sent: Uint8Array[];
  /** Sends a frame to the MAC, after any that are on their way. The link must be up. */
  send(frame: Uint8Array, hasBadFcs?: boolean): void;
  setPlugged(isPlugged: boolean): void;
}

/** The HAL serves one bench at a time: making a new one ends the last. */
export interface Bench {
  readonly nowNs: number;
  /** The rules that the driver has broken, and what it has used that the models lack. */
  readonly violations: readonly Diagnostic[];
  readonly drops: readonly { readonly port: number; readonly reason: DropReason }[];
  /** The name of the part behind each reset. A reset reaches the models, and leaves the drivers as they are. */
  readonly resets: readonly string[];
  /** Lets board time pass, while interrupt handlers and timers run. */
  advance(ns: number): void;
  /** Lets board time pass until a driver's `async` function ends, and gives its result. It fails after `limitNs`. */
  finish<T>(task: Promise<T>, limitNs?: number): Promise<T>;
  port(number?: number): BenchPort;
  /** Drives a group such as `buttons`, or one pin such as `buttons.0`. Null lets go. */
  setPins(pins: string, values: number | null): void;
  readPins(pins: string): number;
  /** Begins a fault in every part that can have it, and returns what ends it. */
  injectFault(fault: BoardFault): () => void;
  /** What the part's model returned. */
  model(part: string): object;
}

const CLOCK_HZ = 100_000_000;
/** For the drivers' DMA memory, where no design has its registers. */
const MEMORY = { name: 'ram', base: 0, size: 16 * 1024 * 1024, holds: ['code', 'data', 'dma'] } as const;
const TASK_LIMIT_NS = 10e9;
const STACK_FRAMES = 40;
const HAL_FOLDER = fileURLToPath(new URL('../../hal/', import.meta.url));
const FIRMWARE_FOLDER = fileURLToPath(new URL('../../firmware/', import.meta.url));
const EMULATOR_FOLDER = fileURLToPath(new URL('../', import.meta.url));
const PLACE = 'bench';

/** Builds the models of `parts`, in order. From then on, drivers that the test calls reach those models. */
export async function createBench(
  parts: Readonly<Record<string, BenchPart>>,
  { cpu = 'rv32', seed }: BenchOptions = {},
): Promise<Bench> {
  const description = { name: PLACE, summary: '', cpu, clockHz: CLOCK_HZ, memories: [MEMORY], console: '' };
  const board: BoardDescription = { ...description, parts: parts as Record<string, PartDescription> };
  const machine = await Machine.create(board, { seed, isShortLived: true });
  const { clock, diagnostics } = machine;
  const host = new SourceHost(machine, dispatchInterrupt);
  const platform = benchPlatform(machine, host);
  diagnostics.locate = driverLine;
  bindHost(host);
  usePlatform(platform);
  for (let line = polledLine(); line >= 0; line--) detachInterrupt(line);
  forgetTasks();
  startPlatform();

  const drops: { port: number; reason: DropReason }[] = [];
  const resets: string[] = [];
  const ports = machine.ports.map(portOf);
  const end = clock.alarm(platform.wake);
  machine.probes.onDrop = (port, reason): void => void drops.push({ port, reason });
  machine.resets.listen(({ part }) => resets.push(part));
  for (const group of machine.pins.values()) group.watch(() => {});

  return {
    get nowNs(): number {
      return clock.now;
    },
    get violations(): Diagnostic[] {
      return diagnostics.all;
    },
    drops,
    resets,
    advance(ns) {
      for (end.after(ns); end.isSet; micros()) idle();
    },
    async finish(task, limitNs = TASK_LIMIT_NS) {
      // Node runs the task's own code before it gets to `setImmediate`.
      const isOver = (): Promise<boolean> => Promise.race([task.then(() => true), setImmediate(false)]);
      for (end.after(limitNs); !(await isOver()); micros()) {
        if (!end.isSet) throw new InputError(`The task has not ended after ${limitNs} ns of board time.`);
        runTurn();
      }
      return task;
    },
    port(number = 0) {
      if (!ports[number]) throw new InputError(`No part on this bench has network port ${number}.`);
      return ports[number];
    },
    setPins: (pins, values) => selectPins(machine.pins, pins, PLACE).apply(values),
    readPins: (pins) => selectPins(machine.pins, pins, PLACE).values,
    injectFault(fault) {
      const offers = machine.faults.offersOf(fault);
      if (offers.length === 0) throw new InputError(`No part on this bench can have ${fault}.`);
      for (const { inject } of offers) inject(machine.random);
      return (): void => {
        for (const { end } of offers) end();
      };
    },
    model: (part) => lookUp('part', part, machine.parts, PLACE),
  };
}

function portOf(jack: Jack): BenchPort {
  const far = new Jack(jack.clock);
  const cable = new Cable(jack, far);
  const sent: Uint8Array[] = [];
  far.onFrame = ({ bytes, corrupt }): void => void (corrupt || sent.push(Uint8Array.from(bytes)));
  return {
    get link(): LinkMode {
      return far.link;
    },
    sent,
    send(frame, hasBadFcs) {
      if (far.send(Uint8Array.from(frame), hasBadFcs)) return;
      throw new InputError('The link is down, so the frame cannot be sent.', { hint: 'Advance 100 ms or more first.' });
    },
    setPlugged: (isPlugged) => cable.setPlugged(isPlugged),
  };
}

/** The user's innermost line that led into the HAL, or else a built-in driver's, with the name of its folder. */
function driverLine(): string | null {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = STACK_FRAMES;
  const frames = new Error().stack?.split('\n') ?? [];
  Error.stackTraceLimit = stackTraceLimit;
  const entry = frames.findIndex((frame) => frame.includes(HAL_FOLDER));
  if (entry < 0) return null;
  const callers = frames.slice(entry).filter((frame) => !frame.includes(HAL_FOLDER));
  const outside = callers.find((frame) => !frame.includes(FIRMWARE_FOLDER));
  // An interrupt handler is called by the emulator, and has nothing to do with the line that it interrupts.
  if (outside && !outside.includes(EMULATOR_FOLDER)) return /([^\\/(]+:\d+):\d+\)?$/.exec(outside)?.[1] ?? null;
  return /([^\\/]+[\\/][^\\/]+:\d+):\d+\)?$/.exec(callers[0] ?? '')?.[1] ?? null;
}
