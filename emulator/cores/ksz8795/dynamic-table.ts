import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Chip } from './chip.ts';

/** An entry goes when its 2-bit stamp comes round again: after 225 to 300 s, within the data sheet's 300 ± 75. */
const STAMPS = 4;
const TICK_NS = 300e9 / STAMPS;
const FAST_TICK_NS = 800e3 / STAMPS;

export interface Station {
  readonly fid: number;
  readonly address: number;
  port: number;
  stamp: number;
}

/** The learned addresses (sections 3.3.1 to 3.3.4). */
export class DynamicTable {
  /** In the order of their indirect addresses. */
  stations: Station[] = [];
  private readonly byFid = Array.from({ length: R.FIDS }, () => new Map<number, Station>());
  private readonly tick: Alarm;
  private stamp = 0;

  constructor(private readonly chip: Chip) {
    this.tick = chip.clock.alarm(() => {
      this.stamp = (this.stamp + 1) % STAMPS;
      this.forget(({ stamp }) => stamp === this.stamp);
      this.restartAgeing();
    });
  }

  find(fid: number, address: number): Station | undefined {
    return this.byFid[fid].get(address);
  }

  learn(fid: number, address: number, port: number): void {
    const known = this.find(fid, address);
    if (known) {
      known.port = port;
      known.stamp = this.stamp;
      return;
    }
    const evicted = this.stations.length === R.DYNAMIC_ENTRIES ? this.stations.pop() : undefined;
    if (evicted) this.byFid[evicted.fid].delete(evicted.address);
    const station = { fid, address, port, stamp: this.stamp };
    this.stations.push(station);
    this.byFid[fid].set(address, station);
    if (!this.tick.isSet) this.restartAgeing();
  }

  flush(ports: number): void {
    this.forget(({ port }) => (ports & (1 << port)) !== 0);
  }

  /** An empty table needs no ticks. */
  restartAgeing(): void {
    const { regs } = this.chip;
    if (this.stations.length === 0 || !regs.isSet(R.GLOBAL_1.AGE)) this.tick.cancel();
    else this.tick.after(regs.isSet(R.GLOBAL_1.FAST_AGE) ? FAST_TICK_NS : TICK_NS);
  }

  private forget(goes: (station: Station) => boolean): void {
    for (const station of this.stations) if (goes(station)) this.byFid[station.fid].delete(station.address);
    this.stations = this.stations.filter((station) => !goes(station));
  }
}
