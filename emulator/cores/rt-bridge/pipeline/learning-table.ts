export interface Station {
  readonly index: number;
  readonly vlan: number;
  readonly address: number;
  port: number;
  /** Sweeps since it was last heard. */
  age: number;
}

/** Which port each source address was last heard on, VLAN by VLAN. When it is full, newcomers are not learned. */
export class LearningTable {
  count = 0;
  moves = 0;
  /** Frames whose source found no room. */
  refusals = 0;
  private readonly rows: (Station | null)[] = [];
  private readonly byVlan = new Map<number, Map<number, Station>>();

  constructor(readonly size: number) {}

  read(index: number): Station | null {
    return this.rows[index] ?? null;
  }

  match(vlan: number, address: number): Station | null {
    return this.byVlan.get(vlan)?.get(address) ?? null;
  }

  learn(vlan: number, address: number, port: number): void {
    const known = this.match(vlan, address);
    if (known) {
      if (known.port !== port) this.moves++;
      known.port = port;
      known.age = 0;
    } else if (this.count === this.size) {
      this.refusals++;
    } else {
      const index = this.count < this.rows.length ? this.rows.indexOf(null) : this.count;
      const station = { index, vlan, address, port, age: 0 };
      this.rows[index] = station;
      this.byVlan.set(vlan, (this.byVlan.get(vlan) ?? new Map()).set(address, station));
      this.count++;
    }
  }

  clear(): void {
    this.forget(() => true);
  }

  forget(goes: (station: Station) => boolean): void {
    for (const station of this.rows) {
      if (station === null || !goes(station)) continue;
      this.rows[station.index] = null;
      this.byVlan.get(station.vlan)?.delete(station.address);
      this.count--;
    }
  }
}
