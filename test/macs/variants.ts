import type { BoardDescription } from 'tsfw/hal';

/** The board with its DMA memory behind a cache that the MAC does not see. */
export function withCachedDma({ memories: [ram] }: BoardDescription): BoardDescription['memories'] {
  return [
    { ...ram, holds: ['code', 'data'] },
    { name: 'cached', base: 0x40000000, size: 1024 * 1024, holds: ['dma'], cached: true },
  ];
}
