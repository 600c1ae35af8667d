// The GMAC's four layer 3 and 4 filters ("Layer 3 and Layer 4 Filters").

import { getU32BE, type i32, type MacFeature, type RegisterBlock, Status, type u16, type u32 } from 'tsfw/hal';
import type { DwGmac } from './driver.ts';
import * as R from './registers.ts';

const CONTROL = R.L3_L4_CONTROL;

export interface Network {
  /** It has four bytes or sixteen. */
  readonly address: ArrayLike<number>;
  /** The default is the whole address. */
  readonly prefix?: i32;
  /** Matches what is outside the network. */
  readonly not?: boolean;
}

export interface Port {
  readonly port: u16;
  /** Matches every other port. */
  readonly not?: boolean;
}

/** A packet matches if all that is given does. An IPv6 rule can name a source or a destination, not both. */
export interface IpMatch {
  readonly source?: Network;
  readonly destination?: Network;
  /** The ports belong to this protocol. The default is `udp`. */
  readonly protocol?: 'tcp' | 'udp';
  readonly sourcePort?: Port;
  readonly destinationPort?: Port;
}

/** A match as the words of one filter. Made at build time. */
export class IpRule {
  readonly control: u32;
  readonly ports: u32;
  readonly addresses = new Uint32Array(4);

  constructor({ source, destination, protocol = 'udp', sourcePort, destinationPort }: IpMatch) {
    if (source && destination && source.address.length + destination.address.length !== 8) {
      throw new RangeError('A GMAC filter compares two addresses only if both are IPv4.');
    }
    for (const { port } of [sourcePort, destinationPort].filter((given) => given !== undefined)) {
      if ((port & 0xffff) !== port) throw new RangeError(`There is no port ${port}.`);
    }
    let control = 0;
    if (source) control |= CONTROL.L3SAM.mask | CONTROL.L3SAIM.of(Number(source.not)) | this.place(source, false);
    if (destination)
      control |= CONTROL.L3DAM.mask | CONTROL.L3DAIM.of(Number(destination.not)) | this.place(destination, true);
    if (sourcePort) control |= CONTROL.L4SPM.mask | CONTROL.L4SPIM.of(Number(sourcePort.not));
    if (destinationPort) control |= CONTROL.L4DPM.mask | CONTROL.L4DPIM.of(Number(destinationPort.not));
    if (control === 0) throw new RangeError('A GMAC filter needs an address or a port to compare.');
    this.control = control | CONTROL.L4PEN.of(Number(protocol === 'udp'));
    this.ports =
      (R.L4_PORTS.SOURCE.of(sourcePort?.port ?? 0) | R.L4_PORTS.DESTINATION.of(destinationPort?.port ?? 0)) >>> 0;
  }

  /** Returns the control bits for the network's family and prefix. */
  private place({ address, prefix = 8 * address.length }: Network, isDestination: boolean): u32 {
    const bytes = Uint8Array.from(address);
    const ignored = 8 * bytes.length - prefix;
    if (![4, 16].includes(bytes.length) || prefix < 1 || ignored < 0) {
      throw new RangeError(`An address of ${bytes.length} bytes with a prefix of ${prefix} is no IP network.`);
    }
    if (bytes.length === 4) {
      this.addresses[Number(isDestination)] = getU32BE(bytes, 0);
      return (isDestination ? CONTROL.L3HDBM : CONTROL.L3HSBM).of(ignored);
    }
    this.addresses.set([12, 8, 4, 0].map((offset) => getU32BE(bytes, offset)));
    return CONTROL.L3PEN.mask | CONTROL.L3HBM6.of(ignored);
  }
}

/** While any rule is set, TCP and UDP packets that match none are dropped. Other frames pass. */
export class DwGmacIpFilters implements MacFeature {
  private readonly regs: RegisterBlock;
  private readonly rules: (IpRule | null)[] = new Array(R.IP_FILTERS).fill(null);
  private dropsOtherIp = false;

  constructor(mac: DwGmac) {
    this.regs = mac.regs;
    mac.addFeature(this);
  }

  /** Null clears the filter. */
  setRule(index: i32, rule: IpRule | null): Status {
    if (index < 0 || index >= R.IP_FILTERS) return Status.Invalid;
    this.rules[index] = rule;
    return this.configure();
  }

  /** Also drops IP that is neither TCP nor UDP, such as ping. */
  setDropsOtherIp(on: boolean): Status {
    this.dropsOtherIp = on;
    return this.configure();
  }

  configure(): Status {
    const { regs } = this;
    if (!regs.isSet(R.HW_FEATURE.L3_L4)) return Status.Unsupported;
    for (const [index, rule] of this.rules.entries()) {
      if (rule !== null) {
        regs.writeAt(R.L4_PORTS, index, rule.ports);
        regs.writeAt(R.L3_ADDR0, index, rule.addresses[0]);
        regs.writeAt(R.L3_ADDR1, index, rule.addresses[1]);
        regs.writeAt(R.L3_ADDR2, index, rule.addresses[2]);
        regs.writeAt(R.L3_ADDR3, index, rule.addresses[3]);
      }
      regs.writeAt(CONTROL, index, rule?.control ?? 0);
    }
    regs.update(R.FRAME_FILTER.IPFE, this.rules.some((rule) => rule !== null) ? 1 : 0);
    regs.update(R.FRAME_FILTER.DNTU, this.dropsOtherIp ? 1 : 0);
    return Status.Ok;
  }
}
