// LiteX lays out a block's registers anew for each design, so a driver is given those of csr.json, or checked against them.

import { hex } from '../../support/table.ts';
import type { Core } from '../description.ts';
import { leaveOut } from './binding.ts';

/** Leaves the core out unless each of these registers is one word at that offset. A tree lists none, and passes. */
export function checkCsrs(core: Core, offsets: Readonly<Record<string, number>>): void {
  const { registers } = core;
  for (const [name, offset] of registers ? Object.entries(offsets) : []) {
    const register = registers?.get(name) ?? leaveOut(`it has no register \`${name}\``);
    const width = core.number('litex,csr-data-width') ?? 32;
    if (register.offset === offset && register.words === 1) continue;
    if (width !== 32) leaveOut(`its CSR bus is ${width} bits wide, and its driver needs 32`);
    leaveOut(`its \`${name}\` is not one word at offset ${hex(offset, 1)}, where its driver expects it`);
  }
}

/** The layout of a block, for a driver that takes any. A tree gives none, and the driver then assumes the usual one. */
export function csrOptions(
  core: Core,
  needed: readonly string[] = [],
): { csrs?: object; csrWidth?: number; csrOrdering?: string } {
  const { registers } = core;
  if (!registers) return {};
  const lacking = needed.find((name) => !registers.has(name));
  if (lacking) leaveOut(`it has no register \`${lacking}\``);
  const width = core.number('litex,csr-data-width') ?? 32;
  if (width !== 8 && width !== 32) leaveOut(`its CSR bus is ${width} bits wide, and not 8 or 32`);
  return {
    csrs: Object.fromEntries([...registers].map(([name, { offset, words }]) => [name, [offset, words]])),
    csrWidth: width === 32 ? undefined : width,
    csrOrdering: core.text('litex,csr-ordering') === 'little' ? 'little' : undefined,
  };
}
