import { InputError } from '../../support/input-error.ts';
import type { Random } from '../kernel/random.ts';
import { Block, checkParameters } from './block.ts';
import type { ClockDomain } from './domain.ts';
import { fromGray, toGray } from './gray.ts';
import { Synchronizer, type SyncParameters } from './synchronizer.ts';

const DEFAULTS = { width: 8, offset: 0n, regCountD: 1, verifEn: 2, pipeDelay: 0, regCountS: 1, regOffsetCountS: 1 };

type Parameters = typeof DEFAULTS;

/** DW_gray_sync: a counter that another domain can read, as only one bit of its Gray code changes at a time. */
export class DwGraySync {
  /** Its owner ticks it, on the source's clock. */
  readonly source: Source;
  /** It ticks itself. */
  readonly destination: Destination;

  constructor(domain: ClockDomain, random: Random, given: Partial<Parameters> & SyncParameters = {}) {
    const parameters = { ...DEFAULTS, ...given };
    checkParameters('DW_gray_sync', parameters, {
      width: [1, 1024],
      regCountD: [0, 1],
      pipeDelay: [0, 2],
      regCountS: [0, 1],
      regOffsetCountS: [0, 1],
    });
    const limit = 1n << BigInt(parameters.width - 1);
    if (parameters.offset < 0n || parameters.offset >= limit) {
      throw new InputError(`DW_gray_sync: offset is ${parameters.offset}, and must be from 0 to ${limit - 1n}.`);
    }
    const sync = new Synchronizer(domain, random, parameters);
    this.source = new Source(sync, parameters);
    this.destination = new Destination(domain, sync, parameters);
  }

  /** One edge of the source's clock with `en` high. */
  increment(): void {
    this.source.en = true;
    this.source.tick();
    this.source.en = false;
  }
}

/** The code crosses relative to that of `offset`, so that cleared flip-flops stand for the first count. */
class Source extends Block {
  initN = true;
  en = false;
  private value: bigint;
  private readonly last: bigint;
  private readonly pipe: bigint[];

  constructor(
    private readonly sync: Synchronizer,
    private readonly parameters: Parameters,
  ) {
    super();
    this.value = parameters.offset;
    this.last = BigInt.asUintN(parameters.width, ~parameters.offset);
    this.pipe = new Array(parameters.pipeDelay).fill(0n);
  }

  get count(): bigint {
    return this.parameters.regCountS ? this.value : this.next;
  }

  get offsetCount(): bigint {
    return (this.parameters.regOffsetCountS ? this.value : this.next) - this.parameters.offset;
  }

  private get next(): bigint {
    if (!this.en) return this.value;
    return this.value === this.last ? this.parameters.offset : this.value + 1n;
  }

  protected clear(): void {
    this.value = this.parameters.offset;
    this.pipe.fill(0n);
    this.sync.drive(0n);
  }

  protected step(): void {
    if (!this.initN) {
      this.clear();
      return;
    }
    this.value = this.next;
    this.pipe.push(toGray(this.value) ^ toGray(this.parameters.offset));
    this.sync.drive(this.pipe.shift() as bigint);
  }
}

class Destination extends Block {
  /** It leaves the synchronizer's stages alone (Figure 1-3). */
  initN = true;
  private registered: bigint;

  constructor(
    domain: ClockDomain,
    readonly sync: Synchronizer,
    private readonly parameters: Parameters,
  ) {
    super();
    this.registered = parameters.offset;
    domain.add(() => {
      sync.isInReset = !this.rstN;
      this.tick();
      return false;
    });
  }

  get count(): bigint {
    return this.parameters.regCountD ? this.registered : this.decoded;
  }

  private get decoded(): bigint {
    return fromGray(this.sync.output ^ toGray(this.parameters.offset));
  }

  protected clear(): void {
    this.sync.clear();
    this.registered = this.parameters.offset;
  }

  protected step(): void {
    this.registered = this.initN ? this.decoded : this.parameters.offset;
  }
}
