import type { BridgeDevice } from '../firmware/bridge/bridge-device.ts';

type Lldp = NonNullable<BridgeDevice['lldp']>;

/** The bridge's own device while its files are being read. */
export class BridgeDraft {
  /** What the first `type bridge` line calls it. */
  name: string | null = null;
  address: string | undefined;
  filtersVlans = false;
  /** The line to blame while `filtersVlans` is false. */
  unfilteredAt: string | null = null;
  treeAskedAt: string | undefined;
  readonly values: Record<string, number> = {};
  readonly portValues: Record<number, Record<string, number>> = {};
  readonly lldp: { -readonly [Key in keyof Lldp]: Lldp[Key] } = {};

  /** Undefined if no line has set anything. */
  finish(note: (place: string, text: string) => void): BridgeDevice | undefined {
    const { address, values, portValues, lldp } = this;
    if (!this.filtersVlans && this.unfilteredAt !== null) {
      note(
        this.unfilteredAt,
        'This switch always filters VLANs, as with "vlan_filtering 1". A tagged VLAN needs "bridge vlan add".',
      );
    }
    const hasTree = Object.keys({ ...values, ...portValues }).length > 0;
    const device = {
      ...(address !== undefined && { address }),
      ...(hasTree && { spanningTree: { askedAt: this.treeAskedAt, bridge: values, ports: portValues } }),
      ...(lldp.isOn !== undefined && { lldp }),
    };
    return Object.keys(device).length > 0 ? device : undefined;
  }
}
