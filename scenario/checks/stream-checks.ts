import { formatRate } from '../../config/values.ts';
import type { Frame } from '../../emulator/wires/ethernet.ts';
import { formatDuration } from '../../support/duration.ts';
import { InputError, lookUp } from '../../support/input-error.ts';
import type { StreamExpectation } from '../format/schema.ts';
import type { Host } from '../network/host.ts';
import type { Network } from '../network/network.ts';
import { phaseError } from '../network/time-base.ts';
import { Meter, type StreamResult } from '../traffic/meter.ts';
import { Statistic } from '../traffic/statistic.ts';
import type { Stream } from '../traffic/stream.ts';
import { type Bounds, judge, type Verdict } from './bounds.ts';
import type { Expectation } from './expectation.ts';
import { Recovery } from './recovery.ts';

type Figure = readonly [
  read: (result: StreamResult) => number | Bounds | null | undefined,
  format: (n: number) => string,
];

const FIGURES = {
  latency: [(result: StreamResult): Bounds | null => result.latency, formatDuration],
  'mean-latency': [(result: StreamResult): number | undefined => result.latency?.mean, formatDuration],
  jitter: [
    ({ latency }: StreamResult): number | null => (latency && latency.count > 1 ? latency.jitter : null),
    formatDuration,
  ],
  delivery: [(result: StreamResult): Bounds | null => result.delivery, formatDuration],
  residence: [(result: StreamResult): Bounds | null => result.residence, formatDuration],
  'mean-residence': [(result: StreamResult): number | undefined => result.residence?.mean, formatDuration],
  gap: [(result: StreamResult): Bounds | null => result.gap, formatDuration],
  rate: [(result: StreamResult): number | null => result.bitsPerSecond, formatRate],
  received: [(result: StreamResult): number => result.received, String],
  duplicates: [(result: StreamResult): number | null => (result.received > 0 ? result.duplicates : null), String],
  corrupted: [(result: StreamResult): number => result.corrupted, String],
} satisfies Record<string, Figure>;

export function expectOfStreams(network: Network, spec: StreamExpectation, expectation: Expectation): void {
  const { placeOf } = expectation;
  for (const name of spec.stream) {
    const stream = lookUp('stream', name, network.streams, placeOf('stream'));
    const hosts = spec.to?.map((host) => network.host(host, placeOf('to'))) ?? stream.receivers;
    for (const host of hosts) expectAtHost(network, stream, host, spec, expectation);
  }
}

function expectAtHost(
  network: Network,
  stream: Stream,
  host: Host,
  spec: StreamExpectation,
  expectation: Expectation,
): void {
  const subject = `stream ${stream.name} to ${host.name}`;
  const meter = new Meter(stream, host, expectation.span);
  for (const key of Object.keys(FIGURES) as (keyof typeof FIGURES)[]) {
    const [read, format] = FIGURES[key];
    const wanted = spec[key];
    if (!wanted) continue;
    expectation.add(subject, [key], () => {
      const result = meter.result();
      return judge(result.sent > 0 ? (read(result) ?? null) : null, wanted, format);
    });
  }
  const { loss, slot, resumes } = spec;
  if (resumes) {
    const recovery = new Recovery(host, expectation.span);
    stream.observers.push(recovery);
    network.faults.listeners.push((faults, nowNs) => recovery.follow(faults, nowNs));
    expectation.add(subject, ['resumes'], () => judgeRecovery(recovery.result, resumes));
  }
  if (loss !== undefined) expectation.add(subject, ['loss'], () => judgeLoss(meter.result(), loss));
  if (!slot) return;

  const place = expectation.placeOf('slot');
  const periodNs = slot.period ?? stream.spec.period;
  if (!periodNs) throw new InputError(`Stream "${stream.name}" has no period, so its slot needs one.`, { place });
  const base = network.timeBaseFor(host, slot.clock ?? stream.spec.clock ?? stream.sender.name, place);
  const { delayNs } = network.link(host.name, place);
  const errors = new Statistic();
  meter.onFrame = ({ startNs }: Frame): void => {
    errors.add(phaseError(base.readAt(startNs - delayNs) - BigInt(slot.offset), periodNs));
  };
  expectation.add(subject, ['slot'], () =>
    judge(errors.summary, { min: -slot.within, max: slot.within }, formatDuration),
  );
  const { jitter } = slot;
  if (jitter)
    expectation.add(subject, ['slot', 'jitter'], () => judge(errors.summary?.jitter ?? null, jitter, formatDuration));
}

function judgeRecovery(longestNs: number | null, wanted: Bounds): Verdict {
  if (longestNs !== Number.POSITIVE_INFINITY) return judge(longestNs, wanted, formatDuration);
  return { passed: false, detail: 'nothing got through after the last fault' };
}

/** A bare number is a share of what was sent. */
function judgeLoss({ sent, lost }: StreamResult, wanted: number | Bounds): Verdict {
  if (typeof wanted !== 'number') return judge(sent > 0 ? lost : null, wanted, String);
  const format = (share: number): string => `${Number((100 * share).toPrecision(4))}%`;
  return judge(sent > 0 ? lost / sent : null, { min: Number.NEGATIVE_INFINITY, max: wanted }, format);
}
