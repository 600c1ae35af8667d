// Registers as a CMSIS System View Description, version 1.3.

import { macroCase } from '../../compiler/c-export/c-text.ts';
import { interruptsOf } from '../../emulator/kernel/interrupt-line.ts';
import type { BoardDescription } from '../../hal/board.ts';
import { CPUS } from '../../hal/cpus.ts';
import type { Field, Register } from '../../hal/registers.ts';
import { hex } from '../../support/table.ts';
import type { Block } from './register-map.ts';

type Element = readonly [tag: string, content: string | number | readonly Element[]];

/** Debuggers read whatever an SVD lists, so a block without an address is left out unless there is nothing else. */
export function systemView(name: string, board: BoardDescription, blocks: readonly Block[]): string {
  const mapped = blocks.filter(({ base }) => base !== null);
  const listed = mapped.length > 0 ? mapped : blocks;
  const isFirstOfPart = (block: Block): boolean => listed.find(({ part }) => part === block.part) === block;
  const device: Element[] = [
    ['name', macroCase(name)],
    ['version', '1'],
    ['description', `${board.name}: ${board.summary}`],
    ['cpu', cpu(board)],
    ['addressUnitBits', 8],
    ['width', 32],
    ['peripherals', listed.map((block) => peripheral(board, block, isFirstOfPart(block)))],
  ];
  const lines = device.flatMap((element) => linesOf(element, '  '));
  return ['<?xml version="1.0" encoding="utf-8"?>', '<device schemaVersion="1.3">', ...lines, '</device>', ''].join(
    '\n',
  );
}

/** The schema knows only Arm's cores by name, and requires the rest. A debugger takes the byte order from here. */
function cpu(board: BoardDescription): Element[] {
  return [
    ['name', 'other'],
    ['revision', 'r0p0'],
    ['endian', CPUS[board.cpu].bigEndian ? 'big' : 'little'],
    ['mpuPresent', 'false'],
    ['fpuPresent', 'false'],
    ['nvicPrioBits', 2],
    ['vendorSystickConfig', 'true'],
  ];
}

function peripheral(board: BoardDescription, block: Block, hasInterrupts: boolean): Element {
  const { name, part, base, spacing, bits, registers } = block;
  const ends = registers.map(([, { offset, count, stride }]) => (offset + (count - 1) * stride) * spacing + bits / 8);
  const interrupts = (hasInterrupts ? interruptsOf(board.parts[part]) : []).map(
    ({ name, line }): Element => [
      'interrupt',
      [
        ['name', macroCase(`${part} ${name}`)],
        ['value', line],
      ],
    ],
  );
  const { kind } = board.parts[part];
  return [
    'peripheral',
    [
      ['name', macroCase(name)],
      ['description', base === null ? `${kind}, which has no fixed address: these are its own register numbers` : kind],
      ['baseAddress', hex(base ?? 0)],
      ['size', bits],
      [
        'addressBlock',
        [
          ['offset', 0],
          ['size', hex(Math.max(...ends), 1)],
          ['usage', 'registers'],
        ],
      ],
      ...interrupts,
      ['registers', registers.map(([name, one]) => register(block, name, one))],
    ],
  ];
}

function register({ registers, spacing }: Block, name: string, one: Register): Element {
  const { offset, count, stride, access, reset, readAction } = one;
  const [firstName, first] = registers.find(([, other]) => other.offset === offset) ?? [name, one];
  const fields = Object.entries(one.fields).map(([name, bits]) => field(name, bits));
  const only = (condition: boolean, ...elements: Element[]): Element[] => (condition ? elements : []);
  return [
    'register',
    [
      ...only(count > 1, ['dim', count], ['dimIncrement', stride * spacing]),
      ['name', `${macroCase(name)}${count > 1 ? '_%s' : ''}`],
      ...only(first !== one, ['alternateRegister', macroCase(firstName)]),
      ['addressOffset', hex(offset * spacing, 3)],
      ['access', access],
      ['resetValue', hex(reset)],
      ...only(readAction !== undefined, ['readAction', readAction ?? '']),
      ...only(fields.length > 0, ['fields', fields]),
    ],
  ];
}

function field(name: string, { shift, width, access }: Field): Element {
  const rules: Element[] =
    access === 'write-1-to-clear'
      ? [
          ['access', 'read-write'],
          ['modifiedWriteValues', 'oneToClear'],
        ]
      : [['access', access]];
  return ['field', [['name', macroCase(name)], ['bitOffset', shift], ['bitWidth', width], ...rules]];
}

function linesOf([tag, content]: Element, indent: string): string[] {
  if (typeof content === 'object') {
    return [`${indent}<${tag}>`, ...content.flatMap((inner) => linesOf(inner, `${indent}  `)), `${indent}</${tag}>`];
  }
  const text = String(content)
    .replace(/\p{C}/gu, ' ')
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return [`${indent}<${tag}>${text}</${tag}>`];
}
