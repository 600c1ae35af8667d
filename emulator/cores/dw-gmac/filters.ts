import { crc32 } from 'node:zlib';
import { ADDRESS_BYTES, EtherType, type Field, HEADER_BYTES, type Register, TYPE_OFFSET } from 'tsfw/hal';
import { RDES0, RDES4 } from '../../../firmware/drivers/dw-gmac/descriptors.ts';
import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Registers } from '../../model.ts';
import { addressIn, binOf, castOf, type Packet, TCP, UDP, wordAt } from '../../wires/packet.ts';

const FILTER = R.FRAME_FILTER;
const CONTROL = R.L3_L4_CONTROL;
const SERVICE_VLAN_TYPE = 0x88a8;
const CRC_POLYNOMIAL = 0xedb88320;

const { AE, SA, MBC } = R.ADDR_HIGH;

type Entry = readonly [high: Register, low: Register, index: number];

const ENTRIES = Array.from(
  { length: R.ADDRESSES },
  (_, n): Entry =>
    n < R.LOW_ADDRESSES ? [R.ADDR_HIGH, R.ADDR_LOW, n] : [R.ADDR16_HIGH, R.ADDR16_LOW, n - R.LOW_ADDRESSES],
);

function toBigInt(bytes: Uint8Array): bigint {
  return bytes.reduce((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

/** The address, VLAN and layer 3 and 4 filters. */
export class Filters {
  /** Entries that are switched on, so that a frame is not compared with all 128. */
  private enabled: Entry[] = [];

  constructor(
    private readonly regs: Registers,
    private readonly bins: number,
  ) {
    for (const register of [R.ADDR_HIGH, R.ADDR16_HIGH]) regs.onWrite(register, () => this.reset());
  }

  get ownAddress(): number[] {
    return addressIn(this.regs.getWord(R.ADDR_LOW), this.regs.getWord(R.ADDR_HIGH));
  }

  /** Takes in the address registers as they now are. */
  reset(): void {
    const { regs } = this;
    for (const [n, [high, , index]] of ENTRIES.entries()) {
      if (n === 0 || n >= R.MASKABLE_ADDRESSES) regs.take(high, SA.mask | MBC.mask, index);
    }
    regs.put(AE, true);
    this.enabled = ENTRIES.filter(([high, , index]) => AE.isSet(regs.getWord(high, index)));
  }

  /** The AFM, SAF and VLAN bits of RDES0. */
  statusOf(frame: Uint8Array): number {
    const { regs } = this;
    const isOpen = regs.isSet(FILTER.PR);
    const hasSources = regs.isSet(FILTER.SAF) || this.enabled.some(([high, , at]) => SA.isSet(regs.getWord(high, at)));
    const failsSource = hasSources && this.matchesEntry(frame, true) === regs.isSet(FILTER.SAIF);
    return (
      RDES0.AFM.of(+!(isOpen || this.passesDestination(frame))) |
      RDES0.SAF.of(+(!isOpen && failsSource)) |
      RDES0.VLAN.of(+(this.hasTag(frame) && this.passesVlan(frame)))
    );
  }

  /** Whether the address and VLAN filters let a frame with this status through. */
  passes(frame: Uint8Array, status: number): boolean {
    if (RDES0.AFM.isSet(status) || (RDES0.SAF.isSet(status) && this.regs.isSet(FILTER.SAF))) return false;
    return !this.regs.isSet(FILTER.VTFE) || !this.hasTag(frame) || RDES0.VLAN.isSet(status);
  }

  /** The match bits of RDES4, or null if the layer 3 and 4 filters drop the packet. */
  ipStatusOf(packet: Packet | null): number | null {
    if (!packet || packet.isMalformed) return 0;
    if (packet.transport !== TCP && packet.transport !== UDP) return this.regs.isSet(FILTER.DNTU) ? null : 0;
    let isFiltering = false;
    for (let index = 0; index < R.IP_FILTERS; index++) {
      const layer3 = this.compareAddresses(packet, index);
      const layer4 = this.comparePorts(packet, index);
      if (layer3.length + layer4.length === 0) continue;
      const matches = RDES4.L3_MATCH.of(+(layer3.length > 0)) | RDES4.L4_MATCH.of(+(layer4.length > 0));
      if ([...layer3, ...layer4].every(Boolean)) return matches | RDES4.FILTER.of(index);
      isFiltering = this.regs.isSet(FILTER.IPFE);
    }
    return isFiltering ? null : 0;
  }

  private passesDestination(frame: Uint8Array): boolean {
    const { regs } = this;
    const cast = castOf(frame);
    if (cast === 'broadcast') return !regs.isSet(FILTER.DBF);
    if (cast === 'multicast' && regs.isSet(FILTER.PM)) return true;
    const hashes = regs.isSet(cast === 'multicast' ? FILTER.HMC : FILTER.HUC);
    const isPerfect = (!hashes || regs.isSet(FILTER.HPF)) && this.matchesEntry(frame, false);
    return (isPerfect || (hashes && this.matchesHash(frame))) !== regs.isSet(FILTER.DAIF);
  }

  private matchesEntry(frame: Uint8Array, isSource: boolean): boolean {
    return this.enabled.some(([high, low, index]) => {
      const word = this.regs.getWord(high, index);
      const matches = (byte: number, i: number): boolean =>
        ((MBC.get(word) >> i) & 1) === 1 || frame[isSource ? ADDRESS_BYTES + i : i] === byte;
      return SA.isSet(word) === isSource && addressIn(this.regs.getWord(low, index), word).every(matches);
    });
  }

  private matchesHash(frame: Uint8Array): boolean {
    const { regs, bins } = this;
    const bin = binOf(crc32(frame.subarray(0, ADDRESS_BYTES)), bins);
    const word = bins === 64 ? regs.getWord(bin < 32 ? R.HASH_LOW : R.HASH_HIGH) : regs.getWord(R.HASH, bin >> 5);
    return ((word >>> (bin % 32)) & 1) !== 0;
  }

  private hasTag(frame: Uint8Array): boolean {
    const type = wordAt(frame, TYPE_OFFSET);
    return type === EtherType.Vlan || (type === SERVICE_VLAN_TYPE && this.regs.isSet(R.VLAN_TAG.ESVL));
  }

  private passesVlan(frame: Uint8Array): boolean {
    const { regs } = this;
    const width = regs.isSet(R.VLAN_TAG.ETV) ? 12 : 16;
    const tag = wordAt(frame, HEADER_BYTES) % 2 ** width;
    const wanted = regs.get(R.VLAN_TAG.VL) % 2 ** width;
    if (wanted === 0) return true;
    let crc = ~0;
    for (let bit = 0; bit < width; bit++) crc = (crc >>> 1) ^ (((crc ^ (tag >> bit)) & 1) === 0 ? 0 : CRC_POLYNOMIAL);
    const isHashed =
      regs.isSet(R.VLAN_TAG.VTHM) && ((regs.get(R.VLAN_HASH.BINS) >> binOf(~crc, R.VLAN_HASH.BINS.width)) & 1) !== 0;
    return (tag === wanted || isHashed) !== regs.isSet(R.VLAN_TAG.VTIM);
  }

  /** One result for each comparison that is switched on. */
  private compare(index: number, enable: Field, invert: Field, applies: boolean, isEqual: () => boolean): boolean[] {
    return this.regs.isSet(enable, index) ? [applies && isEqual() !== this.regs.isSet(invert, index)] : [];
  }

  private compareAddresses(packet: Packet, index: number): boolean[] {
    const { regs } = this;
    const isIpv6 = regs.isSet(CONTROL.L3PEN, index);
    const applies = isIpv6 === (packet.version === 6);
    const isEqual = (address: Uint8Array, ipv4Word: typeof R.L3_ADDR0, ipv4Mask: Field) => (): boolean => {
      const words = isIpv6 ? [R.L3_ADDR3, R.L3_ADDR2, R.L3_ADDR1, R.L3_ADDR0] : [ipv4Word];
      const wanted = words.reduce((value, word) => (value << 32n) | BigInt(regs.getWord(word, index)), 0n);
      return (wanted ^ toBigInt(address)) >> BigInt(regs.get(isIpv6 ? CONTROL.L3HBM6 : ipv4Mask, index)) === 0n;
    };
    const { L3SAM, L3SAIM, L3HSBM, L3DAM, L3DAIM, L3HDBM } = CONTROL;
    return [
      ...this.compare(index, L3SAM, L3SAIM, applies, isEqual(packet.source, R.L3_ADDR0, L3HSBM)),
      ...this.compare(index, L3DAM, L3DAIM, applies, isEqual(packet.destination, R.L3_ADDR1, L3HDBM)),
    ];
  }

  private comparePorts({ transport, payload }: Packet, index: number): boolean[] {
    const applies = transport === (this.regs.isSet(CONTROL.L4PEN, index) ? UDP : TCP);
    const isEqual = (offset: number, port: Field) => (): boolean =>
      wordAt(payload, offset) === this.regs.get(port, index);
    return [
      ...this.compare(index, CONTROL.L4SPM, CONTROL.L4SPIM, applies, isEqual(0, R.L4_PORTS.SOURCE)),
      ...this.compare(index, CONTROL.L4DPM, CONTROL.L4DPIM, applies, isEqual(2, R.L4_PORTS.DESTINATION)),
    ];
  }
}
