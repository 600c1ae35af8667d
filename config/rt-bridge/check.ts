// Checks that the parts of an RT-Bridge configuration agree with each other.

import {
  type BridgeConfiguration,
  BRIDGE_LIMITS as LIMITS,
  type StreamConfiguration,
  type Window,
} from '../../firmware/bridge/bridge-configuration.ts';
import { formatDuration } from '../../support/duration.ts';
import { InputError } from '../../support/input-error.ts';
import type { Path } from '../document.ts';

/** The first key is a section of the file. */
export type PlaceInFiles = (section: string, ...path: Path) => string;

export function checkBridge(bridge: BridgeConfiguration, placeOf: PlaceInFiles): void {
  const { sync, streams } = bridge;
  if (sync.dispatchNs >= sync.cycleNs)
    throw new InputError('"dispatch" must lie within the cycle.', { place: placeOf('sync', 'dispatch') });
  checkSizes(bridge, placeOf);
  checkVlans(bridge, placeOf);
  checkEntries(bridge, placeOf);
  for (const [index, stream] of streams.entries()) {
    checkStream(bridge, stream, (key) => placeOf('streams', index, key));
    for (const port of stream.outPorts) {
      const before = streams.slice(0, index).filter(({ outPorts }) => outPorts.includes(port));
      if (before.length === LIMITS.streamsPerPort) {
        throw new InputError(`Too many streams: port ${port} sends at most ${LIMITS.streamsPerPort}.`, {
          place: placeOf('streams', index),
        });
      }
      const other = before.find(({ send }) => send.startNs < stream.send.endNs && stream.send.startNs < send.endNs);
      if (!other) continue;
      const otherPlace = placeOf('streams', streams.indexOf(other), 'send');
      throw new InputError(
        `On port ${port}, this send window, ${describe(stream.send)}, overlaps that of ${other.address}, ${describe(other.send)} (${otherPlace}).`,
        { place: placeOf('streams', index, 'send') },
      );
    }
  }
}

function describe({ startNs, endNs }: Window): string {
  return `${formatDuration(startNs)} to ${formatDuration(endNs)}`;
}

function checkSizes(
  { vlans, staticEntries, dynamicEntries, streams }: BridgeConfiguration,
  placeOf: PlaceInFiles,
): void {
  const tables: [section: string, length: number, limit: number, why: string][] = [
    ['vlans', vlans.length, LIMITS.vlans, ''],
    ['dynamic', dynamicEntries.length, LIMITS.dynamicEntries, ''],
    ['streams', streams.length, LIMITS.ports * LIMITS.streamsPerPort, ''],
    [
      'static',
      staticEntries.length,
      LIMITS.staticEntries - streams.length,
      ` beside those of its ${streams.length} streams`,
    ],
  ];
  for (const [section, length, limit, why] of tables) {
    if (length <= limit) continue;
    throw new InputError(`Too many entries: "${section}" has ${length}, and the bridge holds ${limit}${why}.`, {
      place: placeOf(section, limit),
    });
  }
}

function checkVlans({ vlans, ports }: BridgeConfiguration, placeOf: PlaceInFiles): void {
  for (const [index, { id, members, untagged }] of vlans.entries()) {
    if (vlans.findIndex((other) => other.id === id) < index)
      throw new InputError(`VLAN ${id} is given twice.`, { place: placeOf('vlans', index) });
    const stray = untagged.find((port) => !members.includes(port));
    if (stray !== undefined)
      throw new InputError(`Port ${stray} is not a member of VLAN ${id}.`, {
        place: placeOf('vlans', index, 'untagged'),
      });
  }
  for (const [port, { vlan }] of ports.entries()) {
    // A port that stays in the default VLAN when that is gone takes tagged frames only.
    if (vlan === 1 || vlans.some(({ id, members }) => id === vlan && members.includes(port))) continue;
    throw new InputError(`Port ${port} is not a member of its own VLAN, ${vlan}.`, {
      place: placeOf('ports', String(port), 'vlan'),
      hint: 'List it under "vlans".',
    });
  }
}

function checkEntries(
  { staticEntries, dynamicEntries, streams, vlans }: BridgeConfiguration,
  placeOf: PlaceInFiles,
): void {
  const streamPlaces = new Map<string, string>();
  for (const [index, { address }] of streams.entries()) claim(streamPlaces, address, placeOf('streams', index));
  for (const [section, entries] of [
    ['static', staticEntries],
    ['dynamic', dynamicEntries],
  ] as const) {
    const places = new Map<string, string>();
    for (const [index, { address, mask, vlan }] of entries.entries()) {
      const place = placeOf(section, index);
      const streamPlace = mask === undefined && streamPlaces.get(address);
      if (streamPlace) throw new InputError(`${address} belongs to a stream (${streamPlace}).`, { place });
      claim(places, `${address}${mask ? ` with mask ${mask}` : ''}${vlan ? ` in VLAN ${vlan}` : ''}`, place);
      if (vlan !== undefined && !vlans.some(({ id }) => id === vlan)) {
        throw new InputError(`There is no VLAN ${vlan}.`, {
          place: placeOf(section, index, 'vlan'),
          hint: 'List it under "vlans".',
        });
      }
    }
  }
}

function claim(places: Map<string, string>, what: string, place: string): void {
  const first = places.get(what);
  if (first) throw new InputError(`${what} is given twice, first at ${first}.`, { place });
  places.set(what, place);
}

function checkStream(
  { sync, ports }: BridgeConfiguration,
  stream: StreamConfiguration,
  placeOf: (key: string) => string,
): void {
  const { length, inPort, outPorts, receive, send } = stream;
  const wireNs = (port: number): number => ((length + LIMITS.wireOverheadBytes) * 8000) / ports[port].megabits;
  if (outPorts.includes(inPort))
    throw new InputError(`Port ${inPort} cannot be both "in" and "out".`, { place: placeOf('out') });
  for (const [key, window] of Object.entries({ receive, send })) {
    if (window.endNs <= sync.cycleNs) continue;
    throw new InputError(`This window, ${describe(window)}, ends after the cycle of ${formatDuration(sync.cycleNs)}.`, {
      place: placeOf(key),
    });
  }
  const slowest = outPorts.reduce((a, b) => (wireNs(b) > wireNs(a) ? b : a));
  if (wireNs(slowest) > send.endNs - send.startNs) {
    const takes = `${length} bytes take ${formatDuration(wireNs(slowest))} on port ${slowest}`;
    throw new InputError(
      `The frame is longer than its send window: ${takes}, and the window is ${formatDuration(send.endNs - send.startNs)}.`,
      {
        place: placeOf('send'),
        hint: 'A window holds the preamble, the FCS and the gap too.',
      },
    );
  }
  const longestNs = sync.cycleNs - LIMITS.windowServiceNs - wireNs(inPort);
  if (receive.endNs - receive.startNs > longestNs) {
    throw new InputError(`This receive window is too long: the limit is ${formatDuration(Math.max(0, longestNs))}.`, {
      place: placeOf('receive'),
      hint: `After it and its frame, the firmware needs ${formatDuration(LIMITS.windowServiceNs)} of each cycle.`,
    });
  }
}
