import { type i32, MAX_VLAN, type Switch, type u16 } from 'tsfw/hal';
import type { Words } from '../shell/words.ts';

const NO_PORT = -1;

/** The rest of a `bridge` line. As on Linux, its words come in any order. */
export class BridgeLine {
  port: i32 = NO_PORT;
  /** Both 0 if the line names no VLAN. */
  firstVlan: u16 = 0;
  lastVlan: u16 = 0;
  isPvid = false;
  isUntagged = false;
  readonly address = new Uint8Array(6);
  private readonly numbers = new Int32Array(2);
  private readonly portCount: i32;
  private readonly portChoices: string;

  constructor({ fdb, ports }: Switch) {
    const host = fdb.portCount > ports.length ? `, or swp${ports.length} for the switch itself` : '';
    this.portCount = fdb.portCount;
    this.portChoices = `a port from swp0 to swp${ports.length - 1}${host}`;
  }

  /** Returns whether the line was good. */
  readVlanLine(words: Words): boolean {
    this.clear();
    while (words.hasMore) {
      if (words.take('vid')) this.readVlans(words, true);
      else if (words.take('pvid')) this.isPvid = true;
      else if (words.take('untagged')) this.isUntagged = true;
      else if (!words.take('tagged') && !this.takeCommon(words)) words.expected('dev, vid, pvid or untagged');
    }
    if (this.firstVlan === 0) words.expected('vid and a VLAN');
    return this.finish(words);
  }

  readFdbLine(words: Words): boolean {
    this.clear();
    let hasAddress = false;
    while (words.hasMore) {
      if (words.take('vlan')) this.readVlans(words, false);
      else if (words.take('static') || words.take('sticky') || words.take('permanent') || this.takeCommon(words))
        continue;
      else if (hasAddress) words.expected('dev, vlan, master or static');
      else {
        words.address(this.address);
        hasAddress = true;
      }
    }
    if (!hasAddress) words.address(this.address);
    return this.finish(words);
  }

  private clear(): void {
    this.port = NO_PORT;
    this.firstVlan = 0;
    this.lastVlan = 0;
    this.isPvid = false;
    this.isUntagged = false;
  }

  private finish(words: Words): boolean {
    if (this.port === NO_PORT) words.expected('dev and a port');
    return words.finish();
  }

  private takeCommon(words: Words): boolean {
    const { numbers } = this;
    if (!words.take('dev')) return words.take('master') || words.take('self');
    if ((words.fits('swp#', numbers) || words.fits('eth#', numbers)) && numbers[0] < this.portCount) {
      this.port = numbers[0];
      words.skip();
    } else {
      words.expected(this.portChoices);
    }
    return true;
  }

  private readVlans(words: Words, takesRange: boolean): void {
    const { numbers } = this;
    if (!takesRange || !words.fits('#-#', numbers)) {
      this.firstVlan = words.number('a VLAN', 1, MAX_VLAN);
      this.lastVlan = this.firstVlan;
    } else if (numbers[0] >= 1 && numbers[0] <= numbers[1] && numbers[1] <= MAX_VLAN) {
      this.firstVlan = numbers[0];
      this.lastVlan = numbers[1];
      words.skip();
    } else {
      words.expected('a rising range of VLANs within 1-4094');
    }
  }
}
