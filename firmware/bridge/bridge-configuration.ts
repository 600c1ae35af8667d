// The feature 'RT-Bridge tables' of a configuration: plain data, already checked.

import type { Window } from 'tsfw/hal';
import type { SyncConfiguration } from '../as6802/sync-client.ts';

export type { SyncConfiguration, Window };

export const BRIDGE_LIMITS = {
  /** Network ports count from 0. */
  ports: 4,
  /** In a static entry's `ports`, this stands for the bridge's own CPU. */
  cpuPort: 4,
  vlans: 32,
  /** The table has one row more, which filters the link-local addresses of IEEE 802.1Q. */
  staticEntries: 127,
  dynamicEntries: 64,
  learnedEntries: 1024,
  /** Streams that leave by one port: each has a slot of the port's header RAM. */
  streamsPerPort: 16,
  /** Frame lengths are without FCS. */
  minFrameBytes: 60,
  maxFrameBytes: 1518,
  /** Preamble, FCS and gap: a send window must hold these as well as its frame. */
  wireOverheadBytes: 24,
  minCycleNs: 500_000,
  maxCycleNs: 1_000_000_000,
  /** A receive window and its frame must leave this much of the cycle, for the firmware to move the window on. */
  windowServiceNs: 200_000,
  maxIdleSlopeBitsPerSecond: 100_000_000,
  /** The register has 27 bits of 8 ns. */
  maxGapNs: (2 ** 27 - 1) * 8,
  maxWireDelayNs: 100_000,
  maxAgeingSeconds: 1_000_000,
  maxHoldoverCycles: 1_000_000,
} as const;

/** A port's queues, most urgent first. The index is the hardware's queue number. */
export const TRAFFIC_CLASSES = ['time-triggered', 'credit-based', 'afdx', 'best-effort'] as const;

export type TrafficClass = (typeof TRAFFIC_CLASSES)[number];

export interface PortConfiguration {
  /** The VLAN of frames that arrive untagged. */
  readonly vlan: number;
  /** The fastest speed that the port offers. */
  readonly megabits: 10 | 100;
  /** What the credit-based queue may send, counted on the wire: with preamble, FCS and gap. */
  readonly idleSlopeBitsPerSecond: number;
  /** From the start of one frame of the AFDX queue to the start of the next. */
  readonly gapNs: number;
  /** The cable's delay. It is added to the transparent clock of frames that arrive by it. */
  readonly wireDelayNs: number;
}

export interface VlanConfiguration {
  /** 1 to 4094. */
  readonly id: number;
  readonly members: readonly number[];
  /** The members that send it without a tag. */
  readonly untagged: readonly number[];
}

/** A row of the static or the dynamic table. Of several that match a frame, the one with most bits to match wins. */
export interface EntryConfiguration {
  /** Six pairs of hex digits, with colons. */
  readonly address: string;
  /** The bits of the address that must match, in the same form. Without it, all. */
  readonly mask?: string;
  /** Without it, every VLAN. */
  readonly vlan?: number;
  readonly ports: readonly number[];
  /** Static entries only: ports on which the dynamic and learning tables decide. */
  readonly deferredPorts?: readonly number[];
  readonly trafficClass: TrafficClass;
  /** Adds the time spent in the bridge to the frame's AS6802 transparent clock. */
  readonly transparentClock?: boolean;
  /** Reports each frame's two timestamps to the firmware, whose `stats` command sums them up. */
  readonly timestamps?: boolean;
}

/**
 * One time-triggered frame per cycle. Its address belongs to no other stream. It takes a static entry for every VLAN,
 * which `staticEntries` must neither list nor crowd out.
 */
export interface StreamConfiguration {
  readonly address: string;
  /** Exactly, as it arrives, without FCS. */
  readonly length: number;
  readonly inPort: number;
  readonly outPorts: readonly number[];
  /** The first bit of the destination address must arrive within this. */
  readonly receive: Window;
  /** The preamble starts at its start, and the port sends nothing else until its end. Those of a port do not overlap. */
  readonly send: Window;
}

export interface BridgeConfiguration {
  /** One for each network port. */
  readonly ports: readonly PortConfiguration[];
  readonly vlans: readonly VlanConfiguration[];
  readonly staticEntries: readonly EntryConfiguration[];
  readonly dynamicEntries: readonly EntryConfiguration[];
  readonly streams: readonly StreamConfiguration[];
  readonly sync: SyncConfiguration;
  /** How long a silent station is remembered. Zero is for ever. */
  readonly ageingSeconds: number;
}

export const DEFAULT_PORT: PortConfiguration = {
  vlan: 1,
  megabits: 100,
  idleSlopeBitsPerSecond: 75_000_000,
  gapNs: 100_000,
  wireDelayNs: 0,
};

const RECEIVE: Window = { startNs: 3_100_000, endNs: 3_200_000 };
const SEND: Window = { startNs: 3_300_000, endNs: 3_330_000 };

/** Tables 6.1 and 6.2 of the RT-Bridge thesis. It gives no shaper settings, so those are ours. */
export const DEFAULT_BRIDGE_CONFIGURATION: BridgeConfiguration = {
  ports: [DEFAULT_PORT, DEFAULT_PORT, DEFAULT_PORT, DEFAULT_PORT],
  vlans: [{ id: 1, members: [0, 1, 2, 3], untagged: [0, 1, 2, 3] }],
  staticEntries: [
    { address: '03:04:05:06:0f:cb', ports: [0, 1, 2, 3, 4], trafficClass: 'afdx', transparentClock: true },
    { address: '03:04:05:06:00:20', ports: [2], trafficClass: 'best-effort' },
    { address: '03:04:05:06:00:31', ports: [2], trafficClass: 'credit-based', timestamps: true },
    { address: '03:04:05:06:00:32', ports: [2], trafficClass: 'afdx', timestamps: true },
    { address: '03:04:05:06:00:33', ports: [2], trafficClass: 'best-effort', timestamps: true },
  ],
  dynamicEntries: [],
  streams: [
    { address: '03:04:05:06:00:10', length: 74, inPort: 1, outPorts: [2], receive: RECEIVE, send: SEND },
    { address: '03:04:05:06:00:11', length: 74, inPort: 2, outPorts: [1], receive: RECEIVE, send: SEND },
  ],
  sync: { cycleNs: 10_000_000, dispatchNs: 0, holdoverCycles: 10 },
  ageingSeconds: 300,
};
