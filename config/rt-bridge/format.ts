// The RT-Bridge's YAML file, version 1. docs/configuration.md describes each key.

import { z } from 'zod';
import { BRIDGE_LIMITS as LIMITS, TRAFFIC_CLASSES, type Window } from '../../firmware/bridge/bridge-configuration.ts';
import { formatDuration } from '../../support/duration.ts';
import { MAX_VLAN } from '../builder.ts';
import { address, choice, duration, either, flag, integer, mapping, oneOrMore, rate } from '../schema.ts';
import { formatRate } from '../values.ts';

const NS_PER_SECOND = 1e9;

function within(unit: typeof duration, min: number, max: number, format: (n: number) => string): typeof duration {
  return unit.refine((value) => value >= min && value <= max, `It must be from ${format(min)} to ${format(max)}.`);
}

const port = integer(0, LIMITS.ports - 1);
const cpu = z.any().transform((): number => LIMITS.cpuPort);
const portOrCpu = either((value) => String(value).toLowerCase() === 'cpu', cpu, integer(0, LIMITS.cpuPort));
const vlan = integer(1, MAX_VLAN);

/** A list without repeats. It may be empty, because an entry with no ports discards frames. */
function setOf(item: z.ZodType<number>): z.ZodType<number[]> {
  return either(Array.isArray, z.array(item), oneOrMore(item)).transform((ports) => [...new Set(ports)]);
}

const window = z
  .tuple([duration, duration])
  .refine(([start, end]) => start < end, 'A window must end after it starts.')
  .transform(([startNs, endNs]): Window => ({ startNs, endNs }));

const portSettings = mapping({
  vlan: vlan.optional(),
  speed: rate.refine((bits) => bits === 10e6 || bits === 100e6, 'A port runs at 10Mbit/s or 100Mbit/s.').optional(),
  'idle-slope': within(rate, 1000, LIMITS.maxIdleSlopeBitsPerSecond, formatRate).optional(),
  gap: within(duration, 0, LIMITS.maxGapNs, formatDuration).optional(),
  'wire-delay': within(duration, 0, LIMITS.maxWireDelayNs, formatDuration).optional(),
}).optional();

const entryKeys = {
  address,
  mask: address.optional(),
  vlan: vlan.optional(),
  ports: setOf(portOrCpu),
  // Time-triggered frames are listed under `streams`, with their windows.
  class: choice(
    'class',
    TRAFFIC_CLASSES.filter((name) => name !== 'time-triggered'),
  ).default('best-effort'),
  'transparent-clock': flag.optional(),
  timestamps: flag.optional(),
};

const staticEntry = mapping({ ...entryKeys, 'deferred-ports': setOf(port).optional() });

export const bridgeFile = mapping({
  version: integer(1, 1),
  sync: mapping({
    cycle: within(duration, LIMITS.minCycleNs, LIMITS.maxCycleNs, formatDuration).optional(),
    dispatch: duration.optional(),
    domain: integer(0, 255).optional(),
    priority: integer(0, 255).optional(),
    'holdover-cycles': integer(1, LIMITS.maxHoldoverCycles).optional(),
  }).optional(),
  ageing: within(duration, 0, LIMITS.maxAgeingSeconds * NS_PER_SECOND, formatDuration)
    .refine((ns) => ns % NS_PER_SECOND === 0, 'It must be whole seconds.')
    .transform((ns) => ns / NS_PER_SECOND)
    .optional(),
  ports: mapping({ 0: portSettings, 1: portSettings, 2: portSettings, 3: portSettings }).optional(),
  vlans: z.array(mapping({ id: vlan, members: setOf(port), untagged: setOf(port).default([]) })).optional(),
  static: z.array(staticEntry).optional(),
  dynamic: z.array(mapping(entryKeys)).optional(),
  streams: z
    .array(
      mapping({
        address,
        length: integer(LIMITS.minFrameBytes, LIMITS.maxFrameBytes),
        in: port,
        out: oneOrMore(port).transform((ports) => [...new Set(ports)]),
        receive: window,
        send: window,
      }),
    )
    .optional(),
});

export type BridgeFile = z.output<typeof bridgeFile>;
export type EntryInFile = z.output<typeof staticEntry>;
