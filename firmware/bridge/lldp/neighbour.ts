import { copyBytes, getU16BE, getU32BE, type i32, type u16, type u32 } from 'tsfw/hal';
import { FIRST_TLV, lengthOf, nextOf, Subtype, TLV_HEADER_BYTES, TlvType, typeOf } from './lldpdu.ts';

/** What is kept of a TLV's value. */
const KEPT_BYTES = 32;
/** The start of a Management Address TLV for IPv4: the length of the subtype and the address, and the subtype. */
export const IPV4_ADDRESS_HEADER = (5 << 8) | Subtype.Ipv4;

/** The start of a TLV's value, as it came. */
export class Value {
  readonly bytes = new Uint8Array(KEPT_BYTES);
  /** Of the whole value. */
  length: i32 = 0;

  read(frame: Uint8Array, tlv: i32): void {
    this.length = lengthOf(frame, tlv);
    copyBytes(this.bytes, 0, frame, tlv + TLV_HEADER_BYTES, Math.min(this.length, KEPT_BYTES));
  }
}

/** A row of the remote systems MIB. */
export class Neighbour {
  /** In seconds. The row is free at 0. */
  rxInfoTTL: i32 = 0;
  /** A checksum of the whole Chassis ID and Port ID, which tells neighbours apart where the kept part would not. */
  msapChecksum: u32 = 0;
  readonly chassisId = new Value();
  readonly portId = new Value();
  readonly systemName = new Value();
  enabledCapabilities: u16 = 0;
  /** Its first IPv4 management address, or 0. */
  ipAddress: u32 = 0;

  /** `end` is what `endOfTlvs` gave. */
  read(frame: Uint8Array, end: i32): void {
    this.systemName.length = this.enabledCapabilities = this.ipAddress = 0;
    for (let tlv = FIRST_TLV; tlv < end; tlv = nextOf(frame, tlv)) {
      const type = typeOf(frame, tlv);
      const length = lengthOf(frame, tlv);
      const value = tlv + TLV_HEADER_BYTES;
      if (type === TlvType.ChassisId) this.chassisId.read(frame, tlv);
      else if (type === TlvType.PortId) this.portId.read(frame, tlv);
      else if (type === TlvType.SystemName) this.systemName.read(frame, tlv);
      else if (type === TlvType.SystemCapabilities && length === 4)
        this.enabledCapabilities = getU16BE(frame, value + 2);
      else if (type === TlvType.ManagementAddress && length >= 6 && this.ipAddress === 0) {
        if (getU16BE(frame, value) === IPV4_ADDRESS_HEADER) this.ipAddress = getU32BE(frame, value + 2);
      }
    }
  }
}
