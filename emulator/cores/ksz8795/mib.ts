import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { FCS_BYTES } from '../../../hal/ethernet.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Chip } from './chip.ts';
import type { Packet } from './packet.ts';

const { Mib } = R;
const { OVERFLOW, VALID } = R.LAYOUT.MIB;

/** The longest frame of each counter from `Rx64` on. */
const SIZE_LIMITS = [64, 127, 255, 511, 1023, 1522, 2000, Number.POSITIVE_INFINITY];

/** Section 4.10. Every counter clears when it is read. */
export class MibCounters {
  /** They count on past their width, and a read works out the overflow. */
  private readonly counts = Array.from({ length: R.PORTS }, () => new Array<number>(R.MIB_COUNTERS).fill(0));

  constructor(private readonly chip: Chip) {
    chip.regs.onWrite(R.MIB_CONTROL, (written) => {
      const flushed = R.MIB_CONTROL.FLUSH.isSet(written) ? R.MIB_CONTROL.PORTS.get(written) : 0;
      for (const [port, counts] of this.counts.entries()) if (flushed & (1 << port)) counts.fill(0);
      chip.regs.put(R.MIB_CONTROL.FLUSH, false);
    });
  }

  add(port: number, counter: R.Mib, amount: number = 1): void {
    const control = this.chip.regs.state(R.MIB_CONTROL).value;
    if (R.MIB_CONTROL.FREEZE.isSet(control) && control & (1 << port)) return;
    this.counts[port][counter] += amount;
  }

  /** Good or bad. `size` includes the FCS. */
  countArrival(port: number, size: number): void {
    this.add(port, Mib.RxBytes, size);
    if (size >= SIZE_LIMITS[0]) this.add(port, Mib.Rx64 + SIZE_LIMITS.findIndex((limit) => size <= limit));
  }

  countGood({ port, isBroadcast, isGroup }: Packet): void {
    this.add(port, isBroadcast ? Mib.RxBroadcast : isGroup ? Mib.RxMulticast : Mib.RxUnicast);
  }

  countSent(port: number, { isBroadcast, isGroup, isHighPriority }: Packet, length: number): void {
    this.add(port, Mib.TxBytes, length + FCS_BYTES);
    if (isHighPriority) this.add(port, Mib.TxHighPriorityBytes, length + FCS_BYTES);
    this.add(port, isBroadcast ? Mib.TxBroadcast : isGroup ? Mib.TxMulticast : Mib.TxUnicast);
  }

  /** The 40 bits that a read returns. */
  take(address: number): number {
    for (const [port, counts] of this.counts.entries()) {
      const counter = counts.findIndex((_, each) => R.mibAddress(port, each) === address);
      if (counter < 0) continue;
      const [value, range] = [counts[counter], 2 ** R.mibBits(counter)];
      counts[counter] = 0;
      return (VALID.mask | OVERFLOW.of(Number(value >= range))) * 2 ** 32 + (value % range);
    }
    this.chip.violation('table-index', `there is no MIB counter at ${hex(address, 3)}`);
    return 0;
  }
}
