import type { MemoryDescription, MemoryRole } from '../../hal/board.ts';
import type { TreeCpu } from './cpu.ts';
import type { Range, Tree, TreeNode } from './tree.ts';

const LOCAL_MEMORY = /^xlnx,lmb-bram-if-cntlr/;
const OTHER_MEMORY = /^(mmio-sram$|xlnx,(axi-bram-ctrl|xps-bram-if-cntlr))/;
/** The smallest local memory that the tools offer. */
const LEAST_LOCAL_BYTES = 0x1000;
/** A smaller memory at the reset address is meant for a boot loader, if there is a larger one too. */
const ROOMY_BYTES = 0x10000;

interface Found extends Range {
  /** Only the CPU reaches it. */
  readonly isLocal: boolean;
}

export function isMemory(node: TreeNode): boolean {
  return node.strings('device_type')[0] === 'memory' || node.is(LOCAL_MEMORY) || node.is(OTHER_MEMORY);
}

export function findMemories(tree: Tree, { cpu }: TreeCpu, hasDma: boolean, notes: string[]): MemoryDescription[] {
  const found: Found[] = [];
  // Vivado lists a local memory up to three times: as memory, and as each of its two controllers.
  for (const node of tree.nodes.filter((node) => node.isEnabled && isMemory(node))) {
    for (const { base, size } of node.ranges.filter(({ size }) => size >= 4)) {
      const isLocal = node.is(LOCAL_MEMORY);
      const same = found.findIndex((other) => base < other.base + other.size && other.base < base + size);
      if (same < 0) found.push({ base, size: size - (size % 4), isLocal });
      else if (isLocal) found[same] = { ...found[same], isLocal };
    }
  }
  if (found.length === 0) tree.refuse('This tree has no memory.', 'Add a node with `device_type = "memory"`.');

  const bySize = found.toSorted((a, b) => b.size - a.size);
  const resetAddress = cpu === 'ppc405' ? 0xfffffffc : 0;
  const boot = found.find(({ base, size }) => base <= resetAddress && resetAddress < base + size);
  const program = boot && boot.size >= ROOMY_BYTES ? boot : bySize[0];
  const dma = bySize.find(({ isLocal }) => !isLocal);
  if (hasDma && !dma) {
    tree.refuse('Its MAC needs DMA, which cannot reach local memory.', 'Add a memory on the bus, or disable the MAC.');
  }
  if (!boot && cpu.startsWith('microblaze')) {
    notes.push('No memory is listed at address 0. The vectors go there all the same, in 4 KiB of local memory.');
    found.push({ base: 0, size: LEAST_LOCAL_BYTES, isLocal: true });
  }

  const kindOf = ({ isLocal }: Found): string => (isLocal ? 'local' : 'ram');
  found.sort((a, b) => a.base - b.base);
  return found.map((memory, index) => {
    const earlier = found.slice(0, index).filter((other) => kindOf(other) === kindOf(memory)).length;
    const holds: MemoryRole[] = memory === program ? ['code', 'data'] : [];
    if (hasDma && memory === dma) holds.push('dma');
    return { name: `${kindOf(memory)}${earlier > 0 ? earlier + 1 : ''}`, base: memory.base, size: memory.size, holds };
  });
}
