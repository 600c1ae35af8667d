// The windows through which tables change while the switch runs: an entry, and after it a command word.

import type { i32, u32 } from 'tsfw/hal';
import { entryOf, FORWARDING, L2_LOOKUP, MAC, ROUTE, SHAPER, type Span, VLAN } from './entries.ts';

export const VALID = 0x80000000;
/** In the answer to a read: there is such an entry. */
export const VALIDENT = 1 << 27;

export interface Window {
  readonly address: u32;
  /** How many words further on the command is. */
  readonly commandAt: i32;
  readonly read: u32;
  readonly write: u32;
  /** 0 if the table has no empty rows. */
  readonly erase: u32;
  readonly errors: u32;
  /** The bits of an entry that choose its row, and those that a read must give back. */
  readonly key: Uint32Array;
  readonly kept: Uint32Array;
}

const ONES = new Uint8Array(6).fill(0xff);
const maskOf = (words: i32, ...fields: Span[]): Uint32Array =>
  entryOf(words, ...fields.map((field) => [field, -1] as const));

const RDWRSET = 1 << 30;
const LOCKEDS = 1 << 28;
const MGMTROUTE = 1 << 26;
const hostcmd = (command: i32): u32 => command << 23;
export const SEARCH = hostcmd(1);

export const LOOKUP_WINDOW: Window = {
  address: 0x24,
  commandAt: L2_LOOKUP.WORDS,
  read: hostcmd(2),
  write: RDWRSET | LOCKEDS | VALIDENT | hostcmd(3),
  erase: RDWRSET | hostcmd(4),
  errors: 1 << 29,
  key: maskOf(L2_LOOKUP.WORDS, L2_LOOKUP.INDEX),
  kept: entryOf(
    L2_LOOKUP.WORDS,
    [L2_LOOKUP.MASK_VLANID, -1],
    [L2_LOOKUP.MASK_MACADDR, ONES],
    [L2_LOOKUP.VLANID, -1],
    [L2_LOOKUP.MACADDR, ONES],
    [L2_LOOKUP.DESTPORTS, -1],
  ),
};

/** A read of a route never sets VALIDENT: the route has a bit of its own for that. */
export const ROUTE_WINDOW: Window = {
  ...LOOKUP_WINDOW,
  read: MGMTROUTE | LOOKUP_WINDOW.read,
  write: MGMTROUTE | (LOOKUP_WINDOW.write & ~LOCKEDS),
  erase: 0,
  kept: entryOf(
    L2_LOOKUP.WORDS,
    [ROUTE.TAKETS, 1],
    [L2_LOOKUP.MACADDR, ONES],
    [L2_LOOKUP.DESTPORTS, -1],
    [ROUTE.MGMTVALID, 1],
  ),
};
export const ERASE_ROUTE = MGMTROUTE | LOOKUP_WINDOW.erase;

export const VLAN_WINDOW: Window = {
  address: 0x2d,
  commandAt: VLAN.WORDS + 1,
  read: 0,
  write: RDWRSET | VALIDENT,
  erase: RDWRSET,
  errors: 0,
  key: maskOf(VLAN.WORDS, VLAN.VLANID),
  kept: maskOf(VLAN.WORDS, VLAN.VMEMB_PORT, VLAN.VLAN_BC, VLAN.TAG_PORT),
};

/** In these three, the command's lowest bits choose the row. */
export const FORWARDING_WINDOW: Window = {
  address: 0x2a,
  commandAt: FORWARDING.WORDS,
  read: 0,
  write: 1 << 29,
  erase: 0,
  errors: 1 << 30,
  key: maskOf(FORWARDING.WORDS),
  kept: Uint32Array.of(0xfe000000, 0xffffffff),
};

export const SHAPER_WINDOW: Window = {
  address: 0x32,
  commandAt: SHAPER.WORDS,
  read: 0,
  write: RDWRSET,
  erase: 0,
  errors: 1 << 29,
  key: maskOf(SHAPER.WORDS),
  kept: maskOf(
    SHAPER.WORDS,
    SHAPER.PORT,
    SHAPER.PRIO,
    SHAPER.CREDIT_LO,
    SHAPER.CREDIT_HI,
    SHAPER.SEND_SLOPE,
    SHAPER.IDLE_SLOPE,
  ),
};

export const MAC_WINDOW: Window = {
  address: 0x4b,
  commandAt: MAC.WORDS,
  read: 0,
  write: 1 << 29,
  erase: 0,
  errors: 1 << 30,
  key: maskOf(MAC.WORDS),
  // The queues' sizes cannot change at run time.
  kept: Uint32Array.of(0xffffe000, 0x01ffffff, 0xfffffffe, 0x00000007, 0, 0, 0, 0),
};
