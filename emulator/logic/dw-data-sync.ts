import type { Random } from '../kernel/random.ts';
import { Block, checkParameters } from './block.ts';
import type { ClockDomain } from './domain.ts';
import { Synchronizer, type SyncParameters } from './synchronizer.ts';

const DEFAULTS = { width: 8, filtSize: 1, tstMode: 0 };

/** DW_data_sync_1c: passes a bus on once it has been stable for `filt` cycles. It ticks itself. */
export class DwDataSync extends Block {
  initN = true;
  filt = 1;
  data = 0n;
  dataAvail = false;
  maxSkew = 0;
  readonly sync: Synchronizer;
  private readonly parameters: typeof DEFAULTS;
  private previous = 0n;
  /** Cycles since the first and the last change of a transition. `sinceFirst` is -1 between transitions. */
  private sinceFirst = -1;
  private sinceLast = 0;

  constructor(domain: ClockDomain, random: Random, given: Partial<typeof DEFAULTS> & SyncParameters = {}) {
    super();
    this.parameters = { ...DEFAULTS, ...given };
    checkParameters('DW_data_sync_1c', this.parameters, { width: [1, 1024], filtSize: [1, 8], tstMode: [0, 1] });
    this.sync = new Synchronizer(domain, random, given);
    domain.add(() => {
      this.sync.isInReset = !this.rstN || !this.initN;
      this.tick();
      return this.sinceFirst >= 0 || this.dataAvail;
    });
  }

  /** The pin `data_s`. */
  drive(value: bigint): void {
    this.sync.drive(BigInt.asUintN(this.parameters.width, value));
  }

  protected clear(): void {
    this.sync.clear();
    this.data = 0n;
    this.previous = 0n;
    this.dataAvail = false;
    this.maxSkew = 0;
    this.sinceFirst = -1;
  }

  protected step(): void {
    if (!this.initN) {
      this.clear();
      return;
    }
    const { output } = this.sync;
    const hasChanged = output !== this.previous;
    this.previous = output;
    this.dataAvail = false;
    if (!hasChanged && this.sinceFirst < 0) return;
    const filtLimit = 2 ** this.parameters.filtSize;
    this.sinceFirst++;
    this.sinceLast = hasChanged ? 0 : this.sinceLast + 1;
    if (this.sinceLast < this.filt % filtLimit) return;
    this.maxSkew = Math.max(this.maxSkew, Math.min(this.sinceFirst - this.sinceLast, 2 * filtLimit - 1));
    this.sinceFirst = -1;
    this.data = output;
    this.dataAvail = true;
  }
}
