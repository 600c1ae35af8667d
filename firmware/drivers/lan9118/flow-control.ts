import type { Status, u32 } from 'tsfw/hal';
import type { Feature, Lan9118 } from './driver.ts';
import { AFC_CFG, LEVEL_BYTES, MAC } from './registers.ts';

const { FLOW } = MAC;
const LONGEST_QUANTA = 0xffff;
/** 50 µs at 100 Mbit/s. */
const BACK_PRESSURE_DURATION = 4;
/** What each KiB that does not send adds to the RX data FIFO. */
const RECEIVE_BYTES_PER_KIB = 960;

/** The chip pauses its partner when the RX data FIFO is two thirds full, until it is down to one third (section 7.3). */
export class Lan9118FlowControl implements Feature {
  private readonly mac: Lan9118;
  private readonly marks: u32;
  private maySend = false;
  private obeys = false;

  constructor(mac: Lan9118) {
    const third = Math.floor(((16 - mac.sendKiB) * RECEIVE_BYTES_PER_KIB) / LEVEL_BYTES / 3);
    this.mac = mac;
    this.marks = AFC_CFG.HIGH.of(2 * third) | AFC_CFG.LOW.of(third) | AFC_CFG.BACK_DUR.of(BACK_PRESSURE_DURATION);
    mac.features.push(this);
  }

  /** Takes what the PHY negotiated: its `maySendPause()` and `mustObeyPause()`. In half duplex, `maySend` is back pressure. */
  setPause(maySend: boolean, obeys: boolean): Status {
    this.maySend = maySend;
    this.obeys = obeys;
    return this.apply();
  }

  apply(): Status {
    this.mac.bus.write(AFC_CFG, this.marks | (this.maySend ? AFC_CFG.FCANY.mask : 0));
    return this.mac.bus.writeMac(FLOW, FLOW.QUANTA.of(LONGEST_QUANTA) | (this.obeys ? FLOW.ENABLE.mask : 0));
  }
}
