/** A row matches where the VLAN and the 48-bit address agree with it in every bit of its masks. */
export interface Row {
  readonly vlan: number;
  readonly vlanMask: number;
  readonly address: number;
  readonly addressMask: number;
  /** A `VLAN_ROW`, `RULE_ROW` or `STATION_ROW`. */
  readonly result: number;
}

/** A masked CAM with a RAM beside it: the first row that matches wins. */
export class LookupTable {
  private rows: (Row | null)[] = [];
  /** The rows that are in use, in order: a search costs nothing for the empty ones. */
  private used: Row[] | null = [];

  constructor(readonly size: number) {}

  /** The results of all rows, ORed. */
  get union(): number {
    return this.rows.reduce((bits, row) => bits | (row?.result ?? 0), 0);
  }

  read(index: number): Row | null {
    return this.rows[index] ?? null;
  }

  write(index: number, row: Row | null): void {
    this.rows[index] = row;
    this.used = null;
  }

  clear(): void {
    this.rows = [];
    this.used = null;
  }

  match(vlan: number, address: number): Row | null {
    this.used ??= this.rows.filter((row) => row !== null);
    for (const row of this.used) {
      // Bitwise operators see the low 32 bits of their operands.
      if (((row.address ^ address) & row.addressMask) !== 0 || ((row.vlan ^ vlan) & row.vlanMask) !== 0) continue;
      if ((((row.address / 2 ** 32) ^ (address / 2 ** 32)) & (row.addressMask / 2 ** 32)) === 0) return row;
    }
    return null;
  }
}
