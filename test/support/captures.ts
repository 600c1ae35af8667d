import { fileHeader, RECORD_HEADER_BYTES, writeRecord } from '../../emulator/wires/captures/pcap.ts';
import { readCapture } from '../../emulator/wires/captures/read.ts';

/** A pcap file of `[timeNs, bytes]`. A third item is the length on the wire of a frame that the capture cut short. */
export function pcapOf(frames) {
  const records = frames.map(([timeNs, bytes, wireBytes = bytes.length]) => {
    const record = Buffer.alloc(RECORD_HEADER_BYTES + bytes.length);
    writeRecord(record, 0, timeNs, bytes);
    record.writeUInt32LE(wireBytes, RECORD_HEADER_BYTES - 4);
    return record;
  });
  return Buffer.concat([fileHeader(), ...records]);
}

/** The `[timeNs, bytes]` of a capture file. */
export function framesOf(path) {
  return Array.from(readCapture(path), ({ timeNs, bytes }) => [Number(timeNs), Buffer.from(bytes)]);
}
