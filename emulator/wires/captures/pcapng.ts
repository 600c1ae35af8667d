// The block-structured capture format (IETF draft-ietf-opsawg-pcapng).

import { swap32 } from '../../../hal/intrinsics.ts';
import type { CapturedFrame, CaptureFile } from './capture-file.ts';

enum Block {
  Interface = 1,
  ObsoletePacket = 2,
  SimplePacket = 3,
  EnhancedPacket = 6,
  Section = 0x0a0d0d0a,
}

enum InterfaceOption {
  End = 0,
  Resolution = 9,
  FcsLength = 13,
  Offset = 14,
}

const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const MAJOR_VERSION = 1;
/** A block's type, and its length at either end. */
const FRAMING_BYTES = 12;
const BINARY_RESOLUTION = 0x80;
const MAX_INTERFACES = 65_536;

interface Interface {
  readonly linkType: number;
  readonly snapBytes: number;
  ticksPerSecond: bigint;
  offsetSeconds: bigint;
  fcsBytes: number;
}

export function isPcapng(firstWord: number): boolean {
  return firstWord === Block.Section;
}

export function* readPcapng(file: CaptureFile): Generator<CapturedFrame> {
  let interfaces: Interface[] = [];
  while (!file.isAtEnd) {
    const start = file.position;
    const type = file.u32();
    const length = type === Block.Section ? readSectionHeader(file) : file.u32();
    if (length < FRAMING_BYTES || length % 4 !== 0) throw file.corrupt(`a block claims ${length} bytes`);
    if (start + length > file.size) throw file.truncated();
    const bodyEnd = start + length - 4;

    if (type === Block.Section) interfaces = [];
    else if (type === Block.Interface) interfaces.push(readInterface(file, bodyEnd));
    else if (type in Block) yield readPacket(file, type, interfaces);

    if (interfaces.length > MAX_INTERFACES) throw file.corrupt(`a section has over ${MAX_INTERFACES} interfaces`);
    if (file.position > bodyEnd) throw file.corrupt('a block is shorter than what it holds');
    file.position = bodyEnd;
    if (file.u32() !== length) throw file.corrupt('the lengths at the two ends of a block differ');
  }
}

/** Sets the file's byte order, and returns the block's length, which comes before the mark that says how to read it. */
function readSectionHeader(file: CaptureFile): number {
  const length = file.u32();
  const mark = file.u32();
  const isSwapped = swap32(mark) === BYTE_ORDER_MAGIC;
  if (isSwapped) file.littleEndian = !file.littleEndian;
  else if (mark !== BYTE_ORDER_MAGIC) throw file.corrupt('a section has no byte-order mark');
  const version = file.u16();
  if (version !== MAJOR_VERSION) throw file.corrupt(`pcapng version ${version} is unknown`);
  return isSwapped ? swap32(length) : length;
}

function readInterface(file: CaptureFile, bodyEnd: number): Interface {
  const linkType = file.u16();
  file.skip(2);
  const result = { linkType, snapBytes: file.u32(), ticksPerSecond: 1_000_000n, offsetSeconds: 0n, fcsBytes: 0 };
  while (file.position < bodyEnd) {
    const option = file.u16();
    const valueEnd = 4 * Math.ceil(file.u16() / 4) + file.position;
    if (option === InterfaceOption.End) break;
    if (option === InterfaceOption.Offset) result.offsetSeconds = file.i64();
    if (option === InterfaceOption.Resolution) {
      const value = file.u8();
      result.ticksPerSecond = (value & BINARY_RESOLUTION ? 2n : 10n) ** BigInt(value & ~BINARY_RESOLUTION);
    }
    if (option === InterfaceOption.FcsLength) {
      // The draft says bits and its own example says bytes, so writers differ.
      const value = file.u8();
      result.fcsBytes = value < 8 ? value : value >> 3;
    }
    file.position = valueEnd;
  }
  return result;
}

function readPacket(file: CaptureFile, type: Block, interfaces: Interface[]): CapturedFrame {
  let number = 0;
  if (type === Block.EnhancedPacket) number = file.u32();
  if (type === Block.ObsoletePacket) {
    number = file.u16();
    file.skip(2);
  }
  const source = interfaces[number];
  if (!source) throw file.corrupt(`a frame is from interface ${number}, which is not described`);
  file.requireEthernet(source.linkType);

  if (type === Block.SimplePacket) {
    const length = file.u32();
    return file.frame(null, Math.min(length, source.snapBytes || length), length, source.fcsBytes);
  }
  const ticks = (BigInt(file.u32()) << 32n) + BigInt(file.u32());
  const timeNs = ((ticks + source.offsetSeconds * source.ticksPerSecond) * 1_000_000_000n) / source.ticksPerSecond;
  const keptBytes = file.u32();
  return file.frame(timeNs, keptBytes, file.u32(), source.fcsBytes);
}
