import * as C from '../../../firmware/drivers/dw-gmac/counter-registers.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import { FCS_BYTES, MIN_FRAME_BYTES } from '../../../hal/ethernet.ts';
import type { Register } from '../../../hal/registers.ts';
import type { RegisterState } from '../../kernel/register-file.ts';
import { castOf, isTagged } from '../../wires/packet.ts';
import type { Core } from './core.ts';

const COUNTERS = Object.values(C).filter((value): value is Register<'read-only'> => !Array.isArray(value));
const HALF = 2 ** 31;
const FULL = 2 ** 32 - 1;
const SENT = { unicast: C.TX_UNICASTS, multicast: C.TX_MULTICASTS, broadcast: C.TX_BROADCASTS };
const SENT_GOOD = { unicast: null, multicast: C.TX_GOOD_MULTICASTS, broadcast: C.TX_GOOD_BROADCASTS };
const RECEIVED_GOOD = { unicast: C.RX_GOOD_UNICASTS, multicast: C.RX_GOOD_MULTICASTS, broadcast: C.RX_GOOD_BROADCASTS };

/** The MAC management counters. */
export class Counters {
  constructor(private readonly core: Core) {
    const { regs } = core;
    for (const counter of COUNTERS) regs.onRead(counter, (index) => this.read(regs.state(counter, index)));
    regs.onWrite(R.MMC_CONTROL, () => {
      if (!regs.isSet(R.MMC_CONTROL.CNTRST)) return;
      regs.put(R.MMC_CONTROL.CNTRST, false);
      for (const counter of COUNTERS) for (let i = 0; i < counter.count; i++) regs.state(counter, i).value = 0;
    });
  }

  add(counter: Register, amount: number = 1, index: number = 0): void {
    const { regs } = this.core;
    if (regs.isSet(R.MMC_CONTROL.CNTFREEZ)) return;
    const state = regs.state(counter, index);
    const total = state.value + amount;
    if ((state.value < HALF && total >= HALF) || total >= FULL) this.flag(state, true);
    state.value = regs.isSet(R.MMC_CONTROL.CNTSTOPRO) ? Math.min(total, FULL) : total >>> 0;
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

  private read(state: RegisterState): number {
    const { value } = state;
    if (this.core.regs.isSet(R.MMC_CONTROL.RSTONRD)) state.value = 0;
    this.flag(state, false);
    return value;
  }

  private flag({ register, index }: RegisterState, on: boolean): void {
    const isReceive = register.offset >= C.RX_FRAMES.offset;
    const mask = 1 << ((register.offset - (isReceive ? C.RX_FRAMES : C.TX_OCTETS).offset) / 4 + index);
    const flags = this.core.regs.state(isReceive ? R.MMC_RX_INT : R.MMC_TX_INT);
    flags.value = on ? flags.value | mask : flags.value & ~mask;
    this.core.updateInterrupt();
  }
}
