import type { BoardDescription } from '../../hal/board.ts';
import type { Host } from '../../hal/host.ts';
import type { Diagnostic } from './diagnostics.ts';
import { Machine } from './machine.ts';
import type { Reset, Trap } from './resets.ts';
import type { Outcome, Pause, Runner, RunOptions } from './runner.ts';
import { SourceHost, Stop } from './source-host.ts';

/** A program whose top levels have run. */
export interface SourceProgram {
  readonly board: BoardDescription;
  bindHost(host: Host | null): void;
  boot(): number;
  dispatchInterrupt(): void;
  recoverFromTrap(): void;
  /** The same program, with its top levels run afresh. */
  reload(): Omit<SourceProgram, 'lineOf'>;
  /** The innermost line of firmware in an error's stack. */
  lineOf(error: unknown): { readonly file: string; readonly line: number } | null;
}

/** Enough to reach the firmware from inside a model. */
const STACK_FRAMES = 40;

/** The firmware's TypeScript under Node, against the same models as an image. */
export class SourceRunner implements Runner {
  readonly instructions = 0;
  trap: Trap | null = null;
  private readonly host: SourceHost;
  private hasRun = false;
  private reset: Reset | null = null;
  private fatal: Diagnostic | null = null;

  private constructor(
    readonly machine: Machine,
    private program: SourceProgram,
  ) {
    this.host = new SourceHost(machine, () => this.program.dispatchInterrupt());
    machine.diagnostics.locate = (): string | null => {
      const source = program.lineOf(new Error());
      return source && `${source.file}:${source.line}`;
    };
    machine.resets.onRequest = (reset: Reset): void => {
      this.reset ??= reset;
      this.host.limitNs = machine.clock.now;
    };
  }

  static async create(program: SourceProgram, options: RunOptions = {}): Promise<SourceRunner> {
    const runner = new SourceRunner(await Machine.create(program.board, options), program);
    if (options.strict) runner.machine.diagnostics.listen((diagnostic) => runner.stopFor(diagnostic));
    return runner;
  }

  get isAsleep(): boolean {
    return this.host.isAsleep && (this.trap !== null || !this.machine.cpuInterrupt.level);
  }

  run(untilNs: number = Number.POSITIVE_INFINITY, pause?: Pause): Outcome {
    const { host, machine } = this;
    if (this.hasRun) throw new Error('Source lives on the JavaScript stack, so it runs once. Use `pause`.');
    this.hasRun = true;
    host.onLimit = (): void => {
      if (this.fatal || this.reset) return;
      host.limitNs = machine.clock.now < untilNs && pause ? Math.min(untilNs, pause()) : untilNs;
    };
    for (;;) {
      host.onLimit();
      const outcome = this.boot();
      if (this.fatal) return { kind: 'broke-rule', diagnostic: this.fatal };
      if (!this.reset) return outcome;
      machine.reset({ ...this.reset, trap: this.trap ?? undefined });
      this.reset = this.trap = null;
      host.reset();
      this.program = { ...this.program, ...this.program.reload() };
    }
  }

  /** Runs the firmware from reset until it stops. */
  private boot(): Outcome {
    const { host, program } = this;
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = STACK_FRAMES;
    program.bindHost(host);
    try {
      try {
        return { kind: 'halted', status: program.boot() };
      } catch (error) {
        if (this.fatal || error instanceof Stop || !isFromFirmware(error)) throw error;
        return this.stopAtTrap(error);
      }
    } catch (error) {
      if (this.fatal) return { kind: 'broke-rule', diagnostic: this.fatal };
      if (!(error instanceof Stop)) throw error;
      return error.reason === 'halted' ? { kind: 'halted', status: error.status } : { kind: error.reason };
    } finally {
      program.bindHost(null);
      Error.stackTraceLimit = stackTraceLimit;
    }
  }

  private stopFor(diagnostic: Diagnostic): void {
    if (diagnostic.kind !== 'rule') return;
    this.fatal ??= diagnostic;
    this.host.limitNs = this.machine.clock.now;
  }

  /** Behaves like an image: sends pending console output and the trap's line, and waits for any reset. */
  private stopAtTrap(error: unknown): Outcome {
    const { host, machine, program } = this;
    const { file, line } = program.lineOf(error) ?? { file: 'firmware', line: 0 };
    const cause = error instanceof Error ? error.message : String(error);
    machine.console.drain();
    for (const byte of Buffer.from(`trap: ${file}:${line}: ${cause}\n`)) machine.console.emit(byte);
    this.trap = { file, line, cause };
    host.setInterruptsEnabled(false);
    program.recoverFromTrap();
    while (Number.isFinite(machine.resets.dueAtNs)) host.sleepUntil(machine.resets.dueAtNs);
    return { kind: 'trapped', file, line, cause };
  }
}

/** Models and callers throw through the firmware too. Their code is in files, and the firmware's is in a script. */
function isFromFirmware(error: unknown): boolean {
  if (!(error instanceof Error) || /call stack size/.test(error.message)) return true;
  const thrower = error.stack?.split('\n').find((line) => /^\s+at .*:\d+:\d+/.test(line) && !line.includes('node:'));
  return !/[\\/]/.test(thrower ?? '');
}
