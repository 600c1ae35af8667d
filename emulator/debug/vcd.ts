// A value change dump (IEEE 1364-2005, clause 18), written as the run goes.

import type { Clock } from '../kernel/clock.ts';
import { type TextSink, word } from './text-stream.ts';

/** Sets a wire's level at a time, which may be a little in the past: buses report a byte when it is over. */
export type Drive = (timeNs: number, level: boolean | number) => void;

interface Wire {
  readonly name: string;
  readonly code: string;
  level: number;
  changedNs: number;
}

interface Change {
  readonly timeNs: number;
  readonly wire: Wire;
  readonly level: number;
}

/** No byte or frame takes this long, so older changes can be written out. */
const REORDER_WINDOW_NS = 100_000_000;
const BATCH_CHANGES = 50_000;

export class Vcd {
  private readonly wires: Wire[] = [];
  private changes: Change[] = [];
  private limit = BATCH_CHANGES;
  private writtenNs = 0;

  constructor(
    private readonly clock: Clock,
    private readonly sink: TextSink,
  ) {}

  /** Declares a wire. Its name is unique on the board, since some readers take no notice of scopes. */
  wire(name: string, initial: boolean): Drive {
    const code = `w${this.wires.length.toString(36)}`;
    const wire = { name: word(name).replace(/[.[\]]/g, '_'), code, level: Number(initial), changedNs: 0 };
    this.wires.push(wire);
    return (timeNs: number, level: boolean | number): void => {
      // A pulse without width would not be seen.
      wire.changedNs = Math.max(Math.round(timeNs), wire.changedNs + 1);
      this.changes.push({ timeNs: wire.changedNs, wire, level: level ? 1 : 0 });
      if (this.changes.length >= this.limit) this.writeUntil(this.clock.now - REORDER_WINDOW_NS);
    };
  }

  /** Call it once every wire is declared. */
  begin(scope: string): void {
    const lines = [
      '$timescale 1 ns $end',
      `$scope module ${word(scope)} $end`,
      ...this.wires.map(({ code, name }) => `$var wire 1 ${code} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
      '#0',
      ...this.wires.map(({ code, level }) => `${level}${code}`),
    ];
    this.sink.write(`${lines.join('\n')}\n`);
  }

  end(): void {
    this.writeUntil(Number.POSITIVE_INFINITY);
    this.sink.write(`#${Math.max(this.clock.now, this.writtenNs + 1)}\n`);
  }

  private writeUntil(limitNs: number): void {
    const due = this.changes.filter(({ timeNs }) => timeNs < limitNs).sort((a, b) => a.timeNs - b.timeNs);
    this.changes = this.changes.filter(({ timeNs }) => timeNs >= limitNs);
    this.limit = 2 * this.changes.length + BATCH_CHANGES;
    for (const { timeNs, wire, level } of due) {
      if (level === wire.level) continue;
      this.sink.write(`${timeNs > this.writtenNs ? `#${timeNs}\n` : ''}${level}${wire.code}\n`);
      this.writtenNs = Math.max(this.writtenNs, timeNs);
      wire.level = level;
    }
  }
}
