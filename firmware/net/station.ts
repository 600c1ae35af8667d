import { type EthernetMac, ipv4Address, macAddress, type u32 } from 'tsfw/hal';
import { ipv4Subnet } from './addresses.ts';
import { NetCounters } from './counters.ts';

export interface StationOptions {
  /** Such as `02:00:00:00:00:01`. */
  readonly macAddress: string;
  /** With its prefix, such as `192.0.2.2/24`. */
  readonly address: string;
  /** Needed only to start a conversation with another subnet: replies go back the way that they came. */
  readonly gateway?: string;
}

export const NO_ADDRESS = 0;
const LIMITED_BROADCAST = 0xffffffff;
const LOOPBACK_NETWORK = 127;
const FIRST_MULTICAST_NETWORK = 224;

/** Who we are on the network: what the layers share. Addresses that an app never sets fold into constants. */
export class Station {
  readonly mac: EthernetMac;
  /** Change it only before the stack starts. */
  readonly macAddress: Uint8Array;
  address: u32;
  netmask: u32;
  gateway: u32;
  readonly counters = new NetCounters();

  constructor(mac: EthernetMac, options: StationOptions) {
    const { address, netmask } = ipv4Subnet(options.address);
    this.mac = mac;
    this.macAddress = macAddress(options.macAddress);
    this.address = address;
    this.netmask = netmask;
    this.gateway = options.gateway === undefined ? NO_ADDRESS : ipv4Address(options.gateway);
  }

  isOnLink(address: u32): boolean {
    return ((address ^ this.address) & this.netmask) === 0;
  }

  isBroadcast(address: u32): boolean {
    return address === LIMITED_BROADCAST || address === (this.address | ~this.netmask) >>> 0;
  }

  /** Whether some other host could have this address (RFC 1122 section 3.2.1.3). */
  isPeer(address: u32): boolean {
    const network = address >>> 24;
    if (network === 0 || network === LOOPBACK_NETWORK || network >= FIRST_MULTICAST_NETWORK) return false;
    return address !== this.address && !this.isBroadcast(address);
  }
}
