import { ADDRESS_BYTES, type i32, MAX_VLAN, type u16 } from 'tsfw/hal';
import type { Words } from '../shell/words.ts';

const NO_PORT = -1;
/** These words change nothing here. */
const VLAN_FLAGS = ['master', 'self', 'tagged'];
const FDB_FLAGS = ['master', 'self', 'static', 'sticky', 'permanent'];

/** The rest of one `bridge` line. As on Linux, its words come in any order. Each `read` says whether it was good. */
export class BridgeLine {
  port: i32 = NO_PORT;
  /** Both 0 if the line names no VLAN. */
  firstVlan: u16 = 0;
  lastVlan: u16 = 0;
  isPvid = false;
  isUntagged = false;
  readonly address = new Uint8Array(ADDRESS_BYTES);
  private readonly portCount: i32;
  private readonly portChoices: string;

  constructor(portCount: i32, portChoices: string) {
    this.portCount = portCount;
    this.portChoices = portChoices;
  }

  readVlanLine(words: Words): boolean {
    while (words.hasMore) {
      if (words.take('vid')) this.readVlans(words, true);
      else if (words.take('pvid')) this.isPvid = true;
      else if (words.take('untagged')) this.isUntagged = true;
      else if (words.take('dev')) this.readPort(words);
      else if (!words.takeAny(VLAN_FLAGS)) words.expected('dev, vid, pvid or untagged');
    }
    if (this.firstVlan === 0) words.expected('vid and a VLAN');
    return this.finish(words);
  }

  readFdbLine(words: Words): boolean {
    let hasAddress = false;
    while (words.hasMore || !hasAddress) {
      if (words.take('vlan')) this.readVlans(words, false);
      else if (words.take('dev')) this.readPort(words);
      else if (words.takeAny(FDB_FLAGS)) continue;
      else if (hasAddress) words.expected('dev, vlan, master or static');
      else {
        words.address(this.address);
        hasAddress = true;
      }
    }
    return this.finish(words);
  }

  private finish(words: Words): boolean {
    if (this.port === NO_PORT) words.expected('dev and a port');
    return words.finish();
  }

  private readPort(words: Words): void {
    const number = new Int32Array(1);
    if ((words.fits('swp#', number) || words.fits('eth#', number)) && number[0] < this.portCount) words.skip();
    else words.expected(this.portChoices);
    this.port = number[0];
  }

  private readVlans(words: Words, takesRange: boolean): void {
    const range = new Int32Array(2);
    if (!takesRange || !words.fits('#-#', range)) range.fill(words.number('a VLAN', 1, MAX_VLAN));
    else if (range[0] >= 1 && range[0] <= range[1] && range[1] <= MAX_VLAN) words.skip();
    else words.expected('a rising range of VLANs within 1-4094');
    this.firstVlan = range[0];
    this.lastVlan = range[1];
  }
}
