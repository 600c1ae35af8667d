import { hex } from '../kernel/diagnostics.ts';
import type { Owner, Survey, Use } from '../kernel/ownership.ts';
import { LINE_BYTES, overlaps, type Range } from './ranges.ts';

export interface Claim extends Range {
  readonly use: Use;
  readonly alignment: number;
}

export function describeClaim({ use, address }: Claim): string {
  return `the ${use === 'descriptor' ? 'descriptor' : 'buffer'} at ${hex(address)}`;
}

/** Caches what one bus master owns. The model is asked again only when its answer could have changed. */
export class OwnedMemory implements Survey {
  isStale = true;
  private claims: Claim[] = [];
  /** The descriptors that it looked at, its own or not. A store to one may hand it over. */
  private peeked: Range[] = [];
  /** The bounds of all those ranges, widened by a cache line. Most accesses fall outside, and need no more checks. */
  private low = 0;
  private high = 0;

  constructor(
    readonly part: string,
    private readonly owner: Owner,
    private readonly read: Survey['peek'],
  ) {}

  peek(address: number, into: Uint8Array): boolean {
    this.add(this.peeked, { address, length: into.length });
    return this.read(address, into);
  }

  claim(use: Use, address: number, length: number, alignment: number = 1): void {
    if (length > 0) this.add(this.claims, { use, address, length, alignment });
  }

  refresh(): void {
    if (this.isStale) this.survey();
  }

  isNear(address: number): boolean {
    this.refresh();
    return address >= this.low && address < this.high;
  }

  find(address: number, length: number, isWanted: (claim: Claim) => boolean = () => true): Claim | undefined {
    this.refresh();
    return this.claims.find((claim) => overlaps(claim, address, length) && isWanted(claim));
  }

  looksAt(address: number, length: number): boolean {
    return this.peeked.some((range) => overlaps(range, address, length));
  }

  /** Asks again, and returns what it did not own before. */
  takeNew(): Claim[] {
    const before = new Map(this.claims.map(({ address, length }) => [address, length]));
    this.survey();
    return this.claims.filter(({ address, length }) => before.get(address) !== length);
  }

  private survey(): void {
    this.claims = [];
    this.peeked = [];
    this.low = 2 ** 32;
    this.high = 0;
    this.isStale = false;
    this.owner(this);
  }

  private add<R extends Range>(list: R[], range: R): void {
    list.push(range);
    this.low = Math.min(this.low, range.address - LINE_BYTES);
    this.high = Math.max(this.high, range.address + range.length + LINE_BYTES);
  }
}
