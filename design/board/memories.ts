// Which of a design's memories holds what.

import type { MemoryDescription, MemoryRole } from '../../hal/board.ts';
import { hex } from '../../support/table.ts';
import { contains, type Memory, overlap, type View } from '../description.ts';
import type { Draft } from './draft.ts';

/** The smallest local memory that the tools offer. */
const LEAST_LOCAL_BYTES = 0x1000;
/** A smaller memory at the reset address is meant for a boot loader, if there is a larger one too. */
const ROOMY_BYTES = 0x10000;

type Refuse = (cause: string, hint?: string) => never;

/** Each memory once, largest first, and ending before any registers that lie within it. */
export function distinctMemories({ memories, cores }: View, refuse: Refuse): Memory[] {
  const found: Memory[] = [];
  // A tree may list a local memory three times: as memory, and as each of its two controllers.
  for (const memory of memories.filter(({ size }) => size >= 4)) {
    const same = found.findIndex((other) => overlap(other, memory));
    if (same < 0) {
      const starts = cores.flatMap(({ ranges }) => ranges.map(({ base }) => base - memory.base));
      const size = starts.reduce((least, start) => (start >= 4 ? Math.min(least, start) : least), memory.size);
      found.push({ ...memory, size: size - (size % 4) });
    } else if (found[same].access !== memory.access && [found[same].access, memory.access].includes('fetch')) {
      const cause = `This design has one memory for instructions and another for data at ${hex(memory.base, 1)}.`;
      refuse(cause, 'Give them different addresses, or one block RAM.');
    } else if (memory.isLocal) {
      found[same] = { ...found[same], isLocal: true };
    }
  }
  if (found.length === 0) refuse('This design has no memory.', 'In a tree, add a node with `device_type = "memory"`.');
  return found.sort((a, b) => b.size - a.size);
}

export function assignMemories(board: Draft, refuse: Refuse): MemoryDescription[] {
  const { cpu, notes } = board;
  const code = codeMemory(board, refuse);
  const writable = board.memories.filter(({ access }) => (access ?? 'data') === 'data');
  const data = writable.includes(code) && code.size >= ROOMY_BYTES ? code : writable[0];
  if (!data) refuse('This design has no memory for data.');
  const dma = board.dmaEngines.length > 0 ? board.dmaMemories[0] : undefined;
  // `cached` has a MicroBlaze turn its caches on. On other CPUs it matters only to DMA.
  const isCached = (memory: Memory): boolean | undefined => {
    const matters = memory === dma || (cpu.options.microblaze && !memory.isLocal && [code, data].includes(memory));
    return matters && cpu.caches ? cpu.caches(memory) : false;
  };
  if (dma && isCached(dma) === undefined) {
    notes.push('The CPU has a data cache, and no Zicbom to keep it in step. DMA works only if that cache sees it.');
  }
  if (code.access === 'rom') notes.push('The image goes into the ROM, in place of any boot loader there.');

  const memories = [...board.memories];
  const { resetAddress } = cpu;
  if (cpu.options.microblaze && !memories.some(({ base }) => base === resetAddress)) {
    const address = resetAddress === 0 ? 'address 0' : `${hex(resetAddress, 1)}`;
    if (memories.some((memory) => contains(memory, resetAddress))) {
      refuse(`${cpu.core.name} has its vectors at ${address}, where no memory starts.`, 'Change C_BASE_VECTORS.');
    }
    notes.push(`No memory is listed at ${address}. The vectors go there all the same, in 4 KiB of local memory.`);
    memories.push({ base: resetAddress, size: LEAST_LOCAL_BYTES, isLocal: true });
  }

  if (cpu.options.rv32 && cpu.core.parameters.has('xlnx,base-vectors') && code.base !== resetAddress) {
    const places = `The CPU starts at ${hex(resetAddress, 1)} and the image at ${hex(code.base, 1)}`;
    notes.push(`${places}, so a debugger or a boot loader must start it.`);
  }

  const counts = new Map<string, number>();
  const roles = Object.entries({ code, data, dma }) as [MemoryRole, Memory | undefined][];
  return memories
    .sort((a, b) => a.base - b.base)
    .map((memory) => {
      const kind = memory.access === 'rom' ? 'rom' : memory.isLocal ? 'local' : 'ram';
      const count = (counts.get(kind) ?? 0) + 1;
      counts.set(kind, count);
      return {
        name: count > 1 ? `${kind}${count}` : kind,
        base: memory.base,
        size: memory.size,
        holds: roles.filter(([, holder]) => holder === memory).map(([role]) => role),
        cached: isCached(memory) || undefined,
        fetchOnly: memory.access === 'fetch' || undefined,
      };
    });
}

function codeMemory({ cpu, memories, view }: Draft, refuse: Refuse): Memory {
  const wired = memories.filter(({ access }) => access !== 'data');
  const fetched = wired.filter((memory) => memory.isLocal || (cpu.fetches?.(memory) ?? true));
  const loaded = wired.find((memory) => contains(memory, view.loadAddress ?? -1));
  const boot = wired.find((memory) => contains(memory, cpu.resetAddress));
  // A tree may not say that the memory at the reset address is local. The CPU can execute from it, or never starts.
  const code = loaded ?? (boot && boot.size >= ROOMY_BYTES ? boot : (fetched[0] ?? boot));
  if (code) return code;
  if (wired.length === 0) refuse(`${cpu.core.name} can fetch instructions from no memory.`);
  return refuse(
    `${cpu.core.name} can fetch from no memory while its instruction cache is off, as it is at start-up.`,
    'Build it with C_ICACHE_ALWAYS_USED and a cache that covers the memory, or with C_I_AXI.',
  );
}
