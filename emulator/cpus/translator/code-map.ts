import { type Arena, CODE_MAP_SHIFT } from '../../kernel/arena.ts';
import type { Bus, Memory } from '../../kernel/bus.ts';
import type { Unit } from './unit.ts';

/** Roughly where one machine's memories hold translated code. A region leaves stores there to the CPU. */
export class CodeMap {
  private readonly marks: Uint8Array;
  private readonly marked: number[] = [];

  constructor(
    private readonly bus: Bus,
    arena: Arena,
  ) {
    this.marks = new Uint8Array(arena.buffer, arena.codeMapOffset);
  }

  add({ address, bytes }: Unit): void {
    const start = address >>> 0;
    const memory = this.bus.memoryAt(start, bytes.length) as Memory;
    for (let at = granuleOf(memory, start); at <= granuleOf(memory, start + bytes.length - 1); at++) {
      if (this.marks[at] === 0) this.marked.push(at);
      this.marks[at] = 1;
    }
  }

  clear(): void {
    for (const at of this.marked.splice(0)) this.marks[at] = 0;
  }

  isNear(memory: Memory, address: number, length: number): boolean {
    const last = granuleOf(memory, address + length - 1);
    for (let at = granuleOf(memory, address); at <= last; at++) if (this.marks[at] !== 0) return true;
    return false;
  }
}

function granuleOf({ base, offset }: Memory, address: number): number {
  return (offset + address - base) >>> CODE_MAP_SHIFT;
}
