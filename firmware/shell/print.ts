// Parts of a console line. `console.log` ends it.

import { type i32, Status, type u32, writeConsole } from 'tsfw/hal';

const DIGITS = '0123456789abcdef';
const ZERO = 0x30;
const CAUSES: ReadonlyMap<i32, string> = new Map([
  [Status.Timeout, 'the hardware did not answer'],
  [Status.Busy, 'the hardware is busy'],
  [Status.NoDevice, 'no device answers there'],
  [Status.Full, 'the table is full'],
  [Status.NotFound, 'no such entry'],
  [Status.Invalid, 'the hardware does not take that value'],
  [Status.Unsupported, 'the hardware cannot do that'],
  [Status.Corrupt, 'the checksum is wrong'],
  [Status.Refused, 'the device refused the data'],
  [Status.LinkDown, 'the link is down'],
  [Status.ArbitrationLost, 'another master took the bus'],
]);

export function print(text: string): void {
  for (let i = 0; i < text.length; i++) writeConsole(text.charCodeAt(i) & 0xff);
}

/** Right-aligned in `width` columns. */
export function printNumber(value: u32, width: i32 = 0, padding: string = ' '): void {
  let place = 1;
  let digits = 1;
  for (; (value / place) >>> 0 >= 10; digits++) place *= 10;
  for (; digits < width; digits++) print(padding);
  for (; place > 0; place = Math.trunc(place / 10)) writeConsole(ZERO + (((value / place) >>> 0) % 10));
}

export function printHex(value: u32, digits: i32): void {
  for (let digit = digits - 1; digit >= 0; digit--) {
    writeConsole(DIGITS.charCodeAt((value >>> (4 * digit)) & 0xf) & 0xff);
  }
}

export function printAddress(address: Uint8Array): void {
  for (let i = 0; i < 6; i++) {
    if (i > 0) print(':');
    printHex(address[i], 2);
  }
}

/** As the shell reads them: `0,2`, or `none`. */
export function printPorts(ports: u32): void {
  if (ports === 0) print('none');
  for (let port = 0; port < 32; port++) {
    if (((ports >>> port) & 1) === 0) continue;
    printNumber(port);
    if (ports >>> port > 1) print(',');
  }
}

/** Says why an operation failed, if it did. Takes a `Status`, or a value that is one when negative. */
export function succeeded(result: i32): boolean {
  if (result < 0) console.log(`error: ${CAUSES.get(result) ?? 'the hardware reported a fault'}`);
  return result >= 0;
}
