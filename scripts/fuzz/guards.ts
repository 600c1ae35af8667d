// Keeps random programs from trapping, without wrapping everything. Each place that could trap is marked; a trial
// run finds which of them would; and only those, and a few more, get their wrap. The rest keep checks that the
// compiler must either prove needless or get right.

import type { Random } from '../../emulator/kernel/random.ts';

export const NUMBER_TYPES = ['i32', 'u32', 'u16', 'u8'];

/** What goes before and after an expression. None changes a value that was already fine. */
function wrapOf(kind: string): [string, string] {
  if (kind.startsWith('index')) return ['(((', `) >>> 0) % ${kind.slice('index'.length)})`];
  const wraps: Record<string, [string, string]> = {
    i32: ['((', ') | 0)'],
    u32: ['((', ') >>> 0)'],
    u16: ['((', ') & 0xffff)'],
    u8: ['((', ') & 0xff)'],
    i64: ['BigInt.asIntN(64, ', ')'],
    u64: ['BigInt.asUintN(64, ', ')'],
    divisor: ['((', ') + 0 || 7)'],
    bigDivisor: ['((', ') + 0n || 7n)'],
  };
  return wraps[kind];
}

export class Guards {
  private readonly kinds: string[] = [];
  private readonly wrapped = new Set<number>();

  constructor(private readonly random: Random) {}

  /** Marks an expression that must fit a type, be an index below some length, or not be zero. */
  on(kind: string, text: string): string {
    const id = this.kinds.push(kind) - 1;
    if (this.random.chance(0.3)) this.wrapped.add(id);
    return `«${id} ${text} ${id}»`;
  }

  /** The text for the trial run, which must have `probe` in scope. */
  trial(marked: string): string {
    return marked
      .replace(/«(\d+) /g, 'probe($1, ')
      .replace(/ (\d+)»/g, (_, id) => `, (x) => ${wrapOf(this.kinds[id]).join('x')})`);
  }

  readonly probe = <T>(id: number, value: T, wrap: (value: T) => T): T => {
    if (wrap(value) !== value) this.wrapped.add(id);
    // A wrap can change the sign of zero.
    return this.wrapped.has(id) ? wrap(value) : value;
  };

  finish(marked: string): string {
    const side = (id: string, which: number): string =>
      (this.wrapped.has(Number(id)) ? wrapOf(this.kinds[Number(id)]) : '()')[which];
    return marked.replace(/«(\d+) /g, (_, id) => side(id, 0)).replace(/ (\d+)»/g, (_, id) => side(id, 1));
  }
}
