import { type Parts, wireOf } from './wire-of.ts';

/** The device on one select line. Bytes travel most significant bit first. */
export interface SpiDevice {
  /** The fastest clock that it takes. */
  readonly maxHz: number;
  /** The clock modes that it takes, as CPOL × 2 + CPHA. */
  readonly modes: readonly number[];
  /** Its select line became active or idle. */
  select(selected: boolean): void;
  /** Called at a byte's last clock edge. Returns what the device shifted out meanwhile. */
  exchange(byte: number): number;
}

export interface SpiSelectEvent {
  readonly kind: 'select';
  readonly timeNs: number;
  /** Bit n is set while line n is active, which is low on the wire. */
  readonly lines: number;
}

/** Eight clock periods, evenly spread between the two times. */
export interface SpiByteEvent {
  readonly kind: 'byte';
  readonly startNs: number;
  readonly endNs: number;
  readonly mode: number;
  readonly mosi: number;
  readonly miso: number;
}

export type SpiEvent = SpiSelectEvent | SpiByteEvent;

/** The master's model drives this, and keeps the time. */
export class SpiWire {
  /** The devices whose lines are active. */
  selected: readonly SpiDevice[] = [];
  private lines = 0;
  private readonly devices = new Map<number, SpiDevice>();
  private readonly observers: ((event: SpiEvent) => void)[] = [];

  attach(line: number, device: SpiDevice): void {
    this.devices.set(line, device);
  }

  /** The select lines that lead to a device. */
  get usedLines(): number[] {
    return [...this.devices.keys()];
  }

  /** Sees each event as it ends. */
  observe(observer: (event: SpiEvent) => void): void {
    this.observers.push(observer);
  }

  select(lines: number, timeNs: number): void {
    const changed = lines ^ this.lines;
    if (changed === 0) return;
    this.lines = lines;
    const selected: SpiDevice[] = [];
    for (const [line, device] of this.devices) {
      const isActive = (lines & (1 << line)) !== 0;
      if (isActive) selected.push(device);
      if (changed & (1 << line)) device.select(isActive);
    }
    this.selected = selected;
    for (const observer of this.observers) observer({ kind: 'select', timeNs, lines });
  }

  /** With no device to drive it, the pulled-up line reads all ones. */
  exchange(mosi: number, mode: number, startNs: number, endNs: number): number {
    let miso = 0xff;
    for (const device of this.selected) miso &= device.exchange(mosi);
    for (const observer of this.observers) observer({ kind: 'byte', startNs, endNs, mode, mosi, miso });
    return miso;
  }
}

/** The wire of an earlier part that is an SPI controller. */
export function spiWireOf(machine: Parts, user: string, part: string): SpiWire {
  return wireOf(machine, user, part, SpiWire, 'SPI');
}
