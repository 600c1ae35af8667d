import {
  copyBytes,
  crc32,
  getU16BE,
  getU32BE,
  type i32,
  increment,
  Status,
  type Storage,
  setU16BE,
  setU32BE,
  type u16,
  type u32,
} from 'tsfw/hal';

/** "TSFW". */
const MAGIC = 0x54534657;
const ERASED = 0xffffffff;
const CRC_BYTES = 4;
const SLOTS = 2;

/** Big-endian. The CRC of all that goes before it follows the payload. */
enum Offset {
  Magic = 0,
  Version = 4,
  Length = 6,
  Sequence = 8,
  Payload = 12,
}

/**
 * One record that survives a power cut at any moment of its writing. There are two slots, a save goes to the one that
 * does not hold the newest good record, and a load takes the newest whose checksum is right.
 */
export class RecordStore {
  /** These describe the record that was last loaded. */
  version: u16 = 0;
  length: i32 = 0;
  /** Whether the last look found a slot that was neither blank nor good. */
  foundDamage = false;
  private readonly record: Uint8Array;
  /** The number of the newest good record. */
  private sequence: u32 = 0;

  /** The slots are the first 2 × `slotBytes` of the EEPROM. */
  constructor(
    private readonly eeprom: Storage,
    private readonly slotBytes: i32,
  ) {
    // A page that is torn must not take part of the other slot with it.
    if (slotBytes % eeprom.pageBytes !== 0 || SLOTS * slotBytes > eeprom.bytes) {
      throw new RangeError(
        `Two slots of ${slotBytes} bytes must be whole pages, and fit the EEPROM's ${eeprom.bytes}.`,
      );
    }
    this.record = new Uint8Array(slotBytes);
  }

  /** The longest payload. */
  get capacity(): i32 {
    return this.slotBytes - Offset.Payload - CRC_BYTES;
  }

  /** `Empty` if nothing was ever saved, and `Corrupt` if no good record is left. `into` has room for `capacity`. */
  load(into: Uint8Array): Status {
    const slot = this.findNewest();
    if (slot < 0) return slot === Status.Empty && this.foundDamage ? Status.Corrupt : slot;
    const status = this.readSlot(slot);
    if (status !== Status.Ok) return status;
    this.version = getU16BE(this.record, Offset.Version);
    this.length = getU16BE(this.record, Offset.Length);
    copyBytes(into, 0, this.record, Offset.Payload, this.length);
    return Status.Ok;
  }

  /** `Ok` means that the record was read back. `Refused` means that the EEPROM did not keep it. */
  save(version: u16, payload: Uint8Array, length: i32): Status {
    const { record } = this;
    if (length < 0 || length > this.capacity) return Status.Invalid;
    // What is in the EEPROM now decides, not what was there at start-up: anyone may have written to it since.
    const newest = this.findNewest();
    if (newest < 0 && newest !== Status.Empty) return newest;
    const slot = newest === 0 ? 1 : 0;
    const sequence = increment(this.sequence);
    const end = Offset.Payload + length;
    setU32BE(record, Offset.Magic, MAGIC);
    setU16BE(record, Offset.Version, version);
    setU16BE(record, Offset.Length, length);
    setU32BE(record, Offset.Sequence, sequence);
    copyBytes(record, Offset.Payload, payload, 0, length);
    setU32BE(record, end, crc32(record, end));
    const written = this.eeprom.write(slot * this.slotBytes, record, end + CRC_BYTES);
    if (written !== Status.Ok) return written;
    return this.findNewest() === slot && this.sequence === sequence ? Status.Ok : Status.Refused;
  }

  /** The older record goes first, so that a power cut cannot bring it back. */
  erase(): Status {
    const newest = this.findNewest();
    if (newest < 0 && newest !== Status.Empty) return newest;
    setU32BE(this.record, Offset.Magic, ERASED);
    for (let step = 1; step <= SLOTS; step++) {
      const slot = (Math.max(newest, 0) + step) % SLOTS;
      const status = this.eeprom.write(slot * this.slotBytes, this.record, Offset.Version);
      if (status !== Status.Ok) return status;
    }
    return this.findNewest() === Status.Empty ? Status.Ok : Status.Refused;
  }

  /** The slot, or `Empty` if neither is good, or the bus's failure. */
  private findNewest(): i32 {
    let newest: i32 = Status.Empty;
    this.sequence = 0;
    this.foundDamage = false;
    for (let slot = 0; slot < SLOTS; slot++) {
      const status = this.readSlot(slot);
      if (status === Status.Corrupt) this.foundDamage = true;
      if (status === Status.Corrupt || status === Status.Empty) continue;
      if (status !== Status.Ok) return status;
      const sequence = getU32BE(this.record, Offset.Sequence);
      if (newest >= 0 && ((sequence - this.sequence) | 0) <= 0) continue;
      newest = slot;
      this.sequence = sequence;
    }
    return newest;
  }

  private readSlot(slot: i32): Status {
    const { eeprom, record } = this;
    const header = eeprom.read(slot * this.slotBytes, record, Offset.Payload);
    if (header !== Status.Ok) return header;
    const magic = getU32BE(record, Offset.Magic);
    const length = getU16BE(record, Offset.Length);
    if (magic !== MAGIC || length > this.capacity) return magic === ERASED ? Status.Empty : Status.Corrupt;
    const end = Offset.Payload + length;
    const whole = eeprom.read(slot * this.slotBytes, record, end + CRC_BYTES);
    if (whole !== Status.Ok) return whole;
    return getU32BE(record, end) === crc32(record, end) ? Status.Ok : Status.Corrupt;
  }
}
