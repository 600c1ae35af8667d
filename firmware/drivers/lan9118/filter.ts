import { type MacFeature, type MulticastFilter, Status } from 'tsfw/hal';
import { MulticastHash } from '../multicast-hash.ts';
import type { Lan9118 } from './driver.ts';
import { MAC } from './registers.ts';

const { HPFILT, HO, INVFILT, PRMS, MCPAS } = MAC.CR;

/** The rows of table 5.2. Broadcasts always pass. */
export enum FilterMode {
  /** The MAC's own address alone. */
  Perfect,
  /** That, and groups by the hash. */
  HashGroups,
  /** Every address by the hash, the MAC's own too. */
  HashAll,
  /** Every station's address but the MAC's own. */
  Inverse,
  Promiscuous,
  /** The MAC's own address, and every group. */
  AllGroups,
  /** Stations by the hash, and every group. */
  AllGroupsHashStations,
}

const BITS_BY_MODE = Uint32Array.of(
  0,
  HPFILT.mask,
  HPFILT.mask | HO.mask,
  INVFILT.mask,
  PRMS.mask,
  MCPAS.mask,
  MCPAS.mask | HPFILT.mask | HO.mask,
);

/** Build it beside the MAC, and change it after the MAC's `start`. It begins in `HashGroups`, with no groups. */
export class Lan9118Filter implements MulticastFilter, MacFeature {
  private readonly hash = new MulticastHash();
  private mode = FilterMode.HashGroups;

  constructor(private readonly mac: Lan9118) {
    mac.filterMode = BITS_BY_MODE[FilterMode.HashGroups];
    mac.addFeature(this);
  }

  setMode(mode: FilterMode): Status {
    this.mode = mode;
    return this.setPromiscuous(false);
  }

  /** Section 5.5.2. Turning it off goes back to the last `setMode`. */
  setPromiscuous(on: boolean): Status {
    this.mac.filterMode = BITS_BY_MODE[on ? FilterMode.Promiscuous : this.mode];
    return this.mac.applyControl();
  }

  /** Adds an address to the hash (section 5.5.1). Others that share its bit come too. */
  join(address: Uint8Array): Status {
    this.hash.add(address);
    return this.apply();
  }

  leave(address: Uint8Array): Status {
    return this.hash.remove(address) ? this.apply() : Status.NotFound;
  }

  configure(): Status {
    return this.apply();
  }

  apply(): Status {
    return this.mac.bus.writeMac(MAC.HASHL, this.hash.word(0)) || this.mac.bus.writeMac(MAC.HASHH, this.hash.word(1));
  }
}
