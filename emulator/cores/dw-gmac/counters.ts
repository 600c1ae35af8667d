import * as C from '../../../firmware/drivers/dw-gmac/counter-registers.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import { FCS_BYTES, MIN_FRAME_BYTES } from '../../../hal/ethernet.ts';
import type { Register } from '../../../hal/registers.ts';
import { castOf, isTagged } from '../../wires/packet.ts';
import type { Gmac } from './core.ts';

const COUNTERS = Object.values(C).filter((value): value is Register<'read-only'> => !Array.isArray(value));
const HALF = 2 ** 31;
const FULL = 2 ** 32 - 1;
const SENT = { unicast: C.TX_UNICASTS, multicast: C.TX_MULTICASTS, broadcast: C.TX_BROADCASTS };
const SENT_GOOD = { unicast: null, multicast: C.TX_GOOD_MULTICASTS, broadcast: C.TX_GOOD_BROADCASTS };
const RECEIVED_GOOD = { unicast: C.RX_GOOD_UNICASTS, multicast: C.RX_GOOD_MULTICASTS, broadcast: C.RX_GOOD_BROADCASTS };

/** The MAC management counters. */
export class Counters {
  constructor(private readonly gmac: Gmac) {
    const { regs } = gmac;
    for (const counter of COUNTERS) regs.onRead(counter, (index) => this.read(counter, index));
    regs.onWrite(R.MMC_CONTROL, () => {
      if (!regs.isSet(R.MMC_CONTROL.CNTRST)) return;
      regs.put(R.MMC_CONTROL.CNTRST, false);
      for (const counter of COUNTERS) for (let i = 0; i < counter.count; i++) regs.putWord(counter, 0, i);
    });
  }

  add(counter: Register, amount: number = 1, index: number = 0): void {
    const { regs } = this.gmac;
    if (regs.isSet(R.MMC_CONTROL.CNTFREEZ)) return;
    const before = regs.getWord(counter, index);
    const total = before + amount;
    if ((before < HALF && total >= HALF) || total >= FULL) this.flag(counter, index, true);
    regs.putWord(counter, regs.isSet(R.MMC_CONTROL.CNTSTOPRO) ? Math.min(total, FULL) : total, index);
  }

  /** `fault` is the counter of what went wrong, if something did. */
  sent(frame: Uint8Array, fault: Register | null): void {
    const cast = castOf(frame);
    this.tally(frame, C.TX_FRAMES, C.TX_OCTETS, C.TX_BY_SIZE);
    this.add(SENT[cast]);
    this.add(fault ?? C.TX_GOOD_FRAMES);
    if (fault) return;
    this.add(C.TX_GOOD_OCTETS, frame.length + FCS_BYTES);
    if (SENT_GOOD[cast]) this.add(SENT_GOOD[cast]);
    if (isTagged(frame)) this.add(C.TX_GOOD_VLAN_FRAMES);
  }

  received(frame: Uint8Array, isCorrupt: boolean, isGiant: boolean): void {
    this.tally(frame, C.RX_FRAMES, C.RX_OCTETS, C.RX_BY_SIZE);
    if (isTagged(frame)) this.add(C.RX_VLAN_FRAMES);
    if (frame.length < MIN_FRAME_BYTES) this.add(isCorrupt ? C.RX_RUNTS : C.RX_GOOD_UNDERSIZE);
    else if (isGiant) this.add(isCorrupt ? C.RX_JABBERS : C.RX_GOOD_OVERSIZE);
    else if (isCorrupt) this.add(C.RX_CRC_ERRORS);
    else {
      this.add(C.RX_GOOD_OCTETS, frame.length + FCS_BYTES);
      this.add(RECEIVED_GOOD[castOf(frame)]);
    }
  }

  private tally(frame: Uint8Array, frames: Register, octets: Register, bySize: Register): void {
    const length = frame.length + FCS_BYTES;
    this.add(frames);
    this.add(octets, length);
    if (frame.length >= MIN_FRAME_BYTES)
      this.add(bySize, 1, C.SIZE_CLASSES.findLastIndex((limit) => length > limit) + 1);
  }

  private read(counter: Register, index: number): number {
    const { regs } = this.gmac;
    this.flag(counter, index, false);
    return regs.take(counter, regs.isSet(R.MMC_CONTROL.RSTONRD) ? ~0 : 0, index);
  }

  private flag({ offset }: Register, index: number, isOn: boolean): void {
    const [first, flags] = offset >= C.RX_FRAMES.offset ? [C.RX_FRAMES, R.MMC_RX_INT] : [C.TX_OCTETS, R.MMC_TX_INT];
    this.gmac.regs[isOn ? 'setBits' : 'take'](flags, 1 << ((offset - first.offset) / 4 + index));
    this.gmac.updateInterrupt();
  }
}
