/** What stands in for the CPU when firmware runs as source, under Node. */
export interface Host {
  readonly bigEndian: boolean;
  read(address: number, size: 1 | 2 | 4): number;
  write(address: number, size: 1 | 2 | 4, value: number): void;
  /** The bus address of DMA memory. */
  addressOf(bytes: Uint8Array): number;
  cycles(): number;
  barrier(): void;
  flushCache(address: number, length: number): void;
  invalidateCache(address: number, length: number): void;
  /** Returns whether interrupts were enabled before. */
  setInterruptsEnabled(enabled: boolean): boolean;
  waitForInterrupt(): void;
  halt(status: number): never;
}

let bound: Host | null = null;

export function bindHost(host: Host | null): void {
  bound = host;
}

export function host(): Host {
  if (bound === null) throw Object.assign(new Error('There is no hardware at build time.'), { code: 'NO_HARDWARE' });
  return bound;
}
