// The chip floods link-local frames like any others, and its static table is small. So each network port's ACL
// (section 3.6.12) holds them back, with one entry per address.

import { macAddress } from 'tsfw/hal';
import { accessList } from './acl-rules.ts';
import { HOST_PORT } from './registers.ts';

const ADDRESSES = Array.from({ length: 16 }, (_, last) => `01:80:c2:00:00:0${last.toString(16)}`);

export const LINK_LOCAL_ADDRESSES = ADDRESSES.map(macAddress);
export const BPDU_PRIORITY = 3;
export const LINK_LOCAL_PRIORITY = 2;

/** BPDUs are still flooded, so that other bridges can find a loop through a switch that has no link protocols. */
export const DROP_LINK_LOCAL = accessList(
  ADDRESSES.slice(1).map((mac) => ({ when: [{ mac }], ports: { mode: 'replace', set: 0 } })),
);

/** The host's MAC takes those that are trapped. Their priorities give them rate limits and queues of their own. */
export const LINK_LOCAL_TO_HOST = accessList(
  ADDRESSES.map((mac, last) => ({
    when: [{ mac }],
    ports: { mode: 'replace', set: 1 << HOST_PORT },
    // An ACL names an 802.1p priority, and by default two of those share each of the chip's four (table 4-9).
    priority: { mode: 'replace', value: 2 * (last === 0 ? BPDU_PRIORITY : LINK_LOCAL_PRIORITY) },
  })),
);
