import { ADDRESS_BYTES, type u32 } from 'tsfw/hal';
import type { LinkMonitor } from '../net/link.ts';
import type { NetworkStack } from '../net/stack.ts';
import { print, printAddress, printNumber, succeeded } from '../shell/print.ts';
import type { Command } from '../shell/shell.ts';
import type { Words } from '../shell/words.ts';
import { isHostAddress, isStationAddress } from './addresses.ts';

const MAX_PREFIX = 30;

export class IpCommand implements Command {
  readonly name = 'ip';
  readonly help = [
    "ip                                   show the switch's own addresses",
    'ip address A.B.C.D/BITS              change its IP address',
    'ip mac ADDRESS                       change its MAC address',
  ];

  constructor(
    private readonly net: NetworkStack,
    private readonly link: LinkMonitor,
  ) {}

  run(words: Words): void {
    if (!words.hasMore) this.show();
    else if (words.take('address') || words.take('addr')) this.setAddress(words);
    else if (words.take('mac')) this.setMacAddress(words);
    else words.expected('address or mac');
  }

  show(): void {
    const { address, netmask, macAddress } = this.net.station;
    for (let shift = 24; shift >= 0; shift -= 8) {
      printNumber((address >>> shift) & 0xff);
      print(shift > 0 ? '.' : '/');
    }
    printNumber(Math.clz32(~netmask));
    print(' at ');
    printAddress(macAddress);
    print('\n');
  }

  private setAddress(words: Words): void {
    const numbers = new Int32Array(5);
    let isGood = words.fits('#.#.#.#/#', numbers) && numbers[4] <= MAX_PREFIX;
    let address: u32 = 0;
    for (let i = 0; i < 4; i++) {
      if (numbers[i] > 0xff) isGood = false;
      address = ((address << 8) | numbers[i]) >>> 0;
    }
    const netmask = ~(0xffffffff >>> numbers[4]) >>> 0;
    if (isGood && isHostAddress(address, netmask)) words.skip();
    else words.expected("a host's address with a prefix of 1 to 30 bits, such as 192.0.2.2/24");
    if (!words.finish()) return;
    this.net.station.address = address;
    this.net.station.netmask = netmask;
  }

  private setMacAddress(words: Words): void {
    const { net } = this;
    const macAddress = new Uint8Array(ADDRESS_BYTES);
    words.address(macAddress);
    if (!words.finish()) return;
    if (!isStationAddress(macAddress)) {
      console.log('error: a station cannot have a group address, or all zeros');
      return;
    }
    net.station.macAddress.set(macAddress);
    // A MAC takes its address only as it starts.
    if (succeeded(net.start())) succeeded(net.station.mac.setLink(this.link.mode));
  }
}
