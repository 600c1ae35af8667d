// Writes a line for each register access. docs/debugging.md gives the format.

import type { Register } from '../../hal/registers.ts';
import type { Elf } from '../../support/elf/index.ts';
import type { AccessSize, Device, Window } from '../kernel/bus.ts';
import { hex } from '../kernel/diagnostics.ts';
import type { Machine } from '../kernel/machine.ts';
import { type TextSink, word } from './text-stream.ts';

export const TRACE_MAGIC = 'tsfw-trace';
export const TRACE_VERSION = 1;
/** Follows a value that lies in DMA memory, and so may differ from one build to the next. */
export const POINTER_MARK = '(dma)';

/** A field this wide, at the top of its register, may be an address. */
const POINTER_BITS = 20;

/** `elf` is the image, unless the firmware runs as source. */
export function recordTrace(machine: Machine, elf: Elf | null, sink: TextSink): void {
  const { board, bus, clock, diagnostics } = machine;
  const section = elf?.sections.find(({ name }) => name === '.dma');
  const isInDmaMemory = (address: number): boolean =>
    section
      ? address >= section.address && address < section.address + section.size
      : bus.memoryAt(address, 1)?.name === 'dma' && !elf;

  let lines = 0;
  let isOnBus = false;
  /** A register behind MDIO, I2C or SPI is reached later, so it gets the line of the last write on the bus. */
  let writer = '?';
  const log = (part: string, isWrite: boolean, register: string, value: string[]): void => {
    const place = isOnBus ? (diagnostics.locate()?.replace(/\s/g, ' ') ?? '?') : writer;
    if (isWrite) writer = place;
    const access = [word(part), isWrite ? 'write' : 'read', word(register), ...value].join(' ');
    sink.write(`${String(clock.now).padStart(12)} ${access} @ ${place}\n`);
    lines++;
  };

  sink.write(`${TRACE_MAGIC} ${TRACE_VERSION}\nboard ${word(board.name)} ${machine.cpuName}\n`);
  for (const [name, { kind }] of Object.entries(board.parts)) {
    sink.write(`part ${word(name)} ${word(kind)}${name === board.console ? ' console' : ''}\n`);
  }

  diagnostics.onRegister = ({ part, accessSize }, { name, register }, isWrite, value): void => {
    const mark = mayHoldPointer(register) && isInDmaMemory(value >>> 0) ? [POINTER_MARK] : [];
    log(part, isWrite, name, [hex(value, 2 * accessSize), ...mark, ...fieldsIn(register, value)]);
  };
  bus.wantsCalls = true;
  bus.intercept(({ name, device }: Window): Device => {
    const follow = (isWrite: boolean, offset: number, size: AccessSize, access: () => number): number => {
      const before = lines;
      isOnBus = true;
      const value = access();
      // An access that reaches no described register is logged by its offset.
      if (lines === before) log(name, isWrite, `[${hex(offset, 3)}]`, [hex(value, 2 * size)]);
      isOnBus = false;
      return value;
    };
    return {
      read: (offset: number, size: AccessSize): number => follow(false, offset, size, () => device.read(offset, size)),
      write(offset: number, size: AccessSize, value: number): void {
        follow(true, offset, size, () => {
          device.write(offset, size, value);
          return value;
        });
      },
    };
  });
}

function mayHoldPointer(register: Register): boolean {
  return Object.values(register.fields).every(({ width, shift }) => width >= POINTER_BITS && shift + width === 32);
}

/** Lists the fields that are not zero. */
function fieldsIn(register: Register, value: number): string[] {
  return Object.entries(register.fields).flatMap(([name, field]) => {
    const held = field.get(value);
    if (held === 0) return [];
    return field.width === 1 ? word(name) : `${word(name)}=${held < 10 ? held : hex(held, 1)}`;
  });
}
