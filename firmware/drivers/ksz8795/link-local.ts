// The chip floods link-local frames like any others, and its static table is small. So each network port's ACL
// (section 3.6.12) holds them back, with one entry per address.

import { macAddress } from 'tsfw/hal';
import { accessList, type Rule } from './acl-rules.ts';
import { HOST_PORT } from './registers.ts';

const ADDRESSES = Array.from({ length: 16 }, (_, last) => `01:80:c2:00:00:0${last.toString(16)}`);
const [BPDU_ADDRESS, ...OTHER_ADDRESSES] = ADDRESSES;

export const LINK_LOCAL_ADDRESSES = ADDRESSES.map(macAddress);
export const BPDU_PRIORITY = 3;
export const LINK_LOCAL_PRIORITY = 2;

/** An ACL names an 802.1p priority, and by default two of those share each of the chip's four (table 4-9). */
const raiseTo = (priority: number): Rule['priority'] => ({ mode: 'replace', value: 2 * priority });

/** BPDUs are still flooded, so that other bridges can find a loop through a switch that has no spanning tree. */
export const DROP_LINK_LOCAL = accessList(
  OTHER_ADDRESSES.map((mac) => ({ when: [{ mac }], ports: { mode: 'replace', set: 0 } })),
);

/** The host's MAC takes those that are trapped. Their priorities give them rate limits and queues of their own. */
export const LINK_LOCAL_TO_HOST = accessList([
  { when: [{ mac: BPDU_ADDRESS }], priority: raiseTo(BPDU_PRIORITY) },
  ...OTHER_ADDRESSES.map(
    (mac): Rule => ({
      when: [{ mac }],
      ports: { mode: 'replace', set: 1 << HOST_PORT },
      priority: raiseTo(LINK_LOCAL_PRIORITY),
    }),
  ),
]);
