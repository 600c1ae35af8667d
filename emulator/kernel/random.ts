/** Seeded random numbers: a Weyl sequence through MurmurHash3's finaliser. */
export class Random {
  private state: number;

  constructor(private readonly seed: number) {
    this.state = mix(seed);
  }

  /** A stream of its own for each name, so that adding a part does not change what the others draw. */
  fork(name: string): Random {
    let seed = mix(this.seed);
    for (let i = 0; i < name.length; i++) seed = mix(seed + name.charCodeAt(i));
    return new Random(seed);
  }

  nextU32(): number {
    this.state = (this.state + 0x9e3779b9) >>> 0;
    return mix(this.state);
  }

  /** An integer from 0 to `limit` - 1. */
  below(limit: number): number {
    return Math.floor((this.nextU32() / 2 ** 32) * limit);
  }

  chance(probability: number): boolean {
    return this.nextU32() / 2 ** 32 < probability;
  }
}

function mix(value: number): number {
  const a = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const b = Math.imul(a ^ (a >>> 13), 0xc2b2ae35);
  return (b ^ (b >>> 16)) >>> 0;
}
