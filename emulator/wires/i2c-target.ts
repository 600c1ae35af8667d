import { I2C_TEN_BIT } from '../../hal/contracts/i2c-bus.ts';
import { type I2cDevice, RELEASED } from './i2c.ts';

export const GENERAL_CALL_BYTE = 0x00;
export const START_BYTE = 0x01;
const TEN_BIT_PREFIX = 0xf0;
const TEN_BIT_PREFIX_MASK = 0xf8;

/** The first byte of a ten-bit address, for a write. */
export function tenBitHeader(address: number): number {
  return TEN_BIT_PREFIX | ((address >> 7) & 6);
}

/** A device that decodes addresses, and hears only the transfers that are meant for it. */
export abstract class I2cTarget implements I2cDevice {
  private phase: 'idle' | 'address' | 'address-low' | 'receiving' | 'transmitting' = 'idle';
  private header = 0;
  /** A ten-bit read names only the high bits: it goes to whoever the write before it selected. */
  private selectedTenBit: number | null = null;

  /** `address` carries `I2C_TEN_BIT`, or is 0 for a general call. True acknowledges it. */
  protected abstract select(address: number, isRead: boolean): boolean;
  protected abstract write(byte: number): boolean;
  /** Null stretches the clock. */
  protected abstract read(): number | null;

  /** Whether to acknowledge the first byte of a ten-bit address. */
  protected answersHeader(_header: number): boolean {
    return false;
  }

  /** The byte from `read` has gone, as `byte`. */
  protected sent(_byte: number, _acknowledged: boolean): void {}

  protected get isSelected(): boolean {
    return this.phase === 'receiving' || this.phase === 'transmitting';
  }

  /** Ignores the bus until the next START. */
  protected deselect(): void {
    this.phase = 'idle';
  }

  start(): void {
    this.phase = 'address';
  }

  stop(): void {
    this.phase = 'idle';
    this.selectedTenBit = null;
  }

  receive(byte: number): boolean {
    if (this.phase === 'address') return this.decode(byte);
    if (this.phase !== 'address-low') return this.phase === 'receiving' && this.write(byte);
    const address = I2C_TEN_BIT | ((this.header & 6) << 7) | byte;
    this.selectedTenBit = this.offer(address, false) ? address : null;
    return this.isSelected;
  }

  transmit(): number | null {
    return this.phase === 'transmitting' ? this.read() : RELEASED;
  }

  transmitted(byte: number, acknowledged: boolean): void {
    if (this.phase !== 'transmitting') return;
    if (!acknowledged) this.deselect();
    this.sent(byte, acknowledged);
  }

  private decode(byte: number): boolean {
    const isRead = (byte & 1) !== 0;
    this.deselect();
    if ((byte & TEN_BIT_PREFIX_MASK) !== TEN_BIT_PREFIX) return byte !== START_BYTE && this.offer(byte >> 1, isRead);
    if (isRead) {
      const address = this.selectedTenBit;
      return address !== null && tenBitHeader(address) === byte - 1 && this.offer(address, true);
    }
    this.header = byte;
    this.phase = 'address-low';
    return this.answersHeader(byte);
  }

  private offer(address: number, isRead: boolean): boolean {
    if (this.select(address, isRead)) this.phase = isRead ? 'transmitting' : 'receiving';
    else this.deselect();
    return this.isSelected;
  }
}
