// ARP packets for IPv4 over Ethernet (RFC 826). `start` is where the packet lies in the frame.

import { getU16BE, getU32BE, type i32, setU16BE, setU32BE, type u16, type u32 } from 'tsfw/hal';
import { writeAddress } from './ethernet.ts';

const HTYPE_PTYPE = 0;
const HLEN_PLEN = 4;
const OPERATION = 6;
export const SENDER_MAC = 8;
const SENDER_ADDRESS = 14;
export const TARGET_MAC = 18;
const TARGET_ADDRESS = 24;
export const PACKET_BYTES = 28;

const ETHERNET_AND_IPV4 = { HTYPE_PTYPE: 0x0001_0800, HLEN_PLEN: 0x0604 };
export const REQUEST = 1;
export const REPLY = 2;

export function isForEthernetAndIpv4(frame: Uint8Array, start: i32): boolean {
  return (
    getU32BE(frame, start + HTYPE_PTYPE) === ETHERNET_AND_IPV4.HTYPE_PTYPE &&
    getU16BE(frame, start + HLEN_PLEN) === ETHERNET_AND_IPV4.HLEN_PLEN
  );
}

export function operationOf(frame: Uint8Array, start: i32): u16 {
  return getU16BE(frame, start + OPERATION);
}

export function senderOf(frame: Uint8Array, start: i32): u32 {
  return getU32BE(frame, start + SENDER_ADDRESS);
}

export function targetOf(frame: Uint8Array, start: i32): u32 {
  return getU32BE(frame, start + TARGET_ADDRESS);
}

/** Writes what a request needs besides `writeBody`. A reply keeps these fields from its request. */
export function beginRequest(frame: Uint8Array, start: i32): void {
  setU32BE(frame, start + HTYPE_PTYPE, ETHERNET_AND_IPV4.HTYPE_PTYPE);
  setU16BE(frame, start + HLEN_PLEN, ETHERNET_AND_IPV4.HLEN_PLEN);
  frame.fill(0, start + TARGET_MAC, start + TARGET_ADDRESS);
}

/** Returns where the packet ends. */
export function writeBody(
  frame: Uint8Array,
  start: i32,
  operation: u16,
  mac: Uint8Array,
  sender: u32,
  target: u32,
): i32 {
  setU16BE(frame, start + OPERATION, operation);
  writeAddress(frame, start + SENDER_MAC, mac);
  setU32BE(frame, start + SENDER_ADDRESS, sender);
  setU32BE(frame, start + TARGET_ADDRESS, target);
  return start + PACKET_BYTES;
}
