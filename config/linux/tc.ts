// `tc qdisc` lines: taprio, mqprio and cbs.

import { type GateEntry, QUEUES } from '../../firmware/bridge/configuration.ts';
import { InputError } from '../../support/input-error.ts';
import { ALL_GATES, type ConfigurationBuilder, checkListLength, type PortDraft, UNSUPPORTED } from '../builder.ts';
import { MAX_U32 } from '../values.ts';
import type { Arguments } from './arguments.ts';

const LINUX_PRIORITIES = 16;
const MAX_LINUX_QUEUES = 256;
const MAX_I32 = 2 ** 31 - 1;
const MAX_TIME_NS = 2n ** 63n - 1n;
const MAX_SDU = 65_535;
/** Preamble, FCS and gap, which the switch always counts. */
const WIRE_OVERHEAD_BYTES = 24;
const NUMBER = /^\d/;

type Readers = Record<string, () => unknown>;

export function readTc(args: Arguments, builder: ConfigurationBuilder): void {
  const { place } = args;
  while (args.next.startsWith('-')) args.take('an option');
  const object = args.keyword('something that tc sets', ['qdisc', 'filter', 'class', 'chain', 'action', 'actions']);
  if (args.isDone || /^(show|list|ls)$/.test(args.next)) return;
  if (object !== 'qdisc') {
    builder.noteUnsupported(place, object === 'class' ? 'tc classes' : UNSUPPORTED.flowRules);
    return;
  }
  const verb = args.keyword('a qdisc command', ['add', 'replace', 'change', 'del', 'delete']);
  const { device, minor, kind } = readTarget(args, builder);
  if (device === null) throw new InputError('This command names no "dev".', { place });
  const port = builder.portNamed(device, place);
  const isShaper = kind === 'cbs' || (kind === null && minor !== null);

  if (kind !== null && !['taprio', 'mqprio', 'cbs'].includes(kind)) builder.noteUnsupported(place, `"${kind}" qdisc`);
  else if (verb.startsWith('del') && isShaper) port.shapers.delete(classOf(port, minor, place));
  else if (verb.startsWith('del')) clear(port);
  else if (kind === null) throw args.error('The command ends where taprio, mqprio or cbs should follow.');
  else if (isShaper) readCbs(args, port, classOf(port, minor, place), place);
  else new RootQdisc(args, port, builder, place).read(kind, verb);
}

function clear(port: PortDraft): void {
  Object.assign(port, { priorityMap: null, schedule: null, maxSdu: null, classOfQueue: null });
  port.shapers.clear();
}

interface Target {
  device: string | null;
  /** The N of `parent 100:N`. */
  minor: number | null;
  kind: string | null;
}

function readTarget(args: Arguments, builder: ConfigurationBuilder): Target {
  const target: Target = { device: null, minor: null, kind: null };
  while (!args.isDone && target.kind === null) {
    const word = args.take('a qdisc').toLowerCase();
    if (word === 'dev') target.device = args.take('a device');
    else if (word === 'handle') args.take('a handle');
    else if (word === 'parent') target.minor = readParent(args);
    else if (word === 'stab') readSizeTable(args, builder);
    else if (word !== 'root') target.kind = word;
  }
  // An unsupported qdisc only gets a note, so a misspelt name must not be mistaken for one.
  if (target.kind !== null && !OTHER_QDISCS.includes(target.kind) && !/^(taprio|mqprio|cbs)$/.test(target.kind)) {
    throw args.error(`"${target.kind}" is not a qdisc.`, 'The switch takes taprio, mqprio and cbs.');
  }
  return target;
}

const OTHER_QDISCS =
  'etf ets clsact ingress mq multiq prio pfifo bfifo pfifo_fast fq fq_codel codel cake htb hfsc tbf netem red sfq drr noqueue'.split(
    ' ',
  );

function readParent(args: Arguments): number | null {
  const parent = args.take('a parent').toLowerCase();
  if (parent === 'root') return null;
  const [, minor] = /^[\da-f]{0,4}:([\da-f]{0,4})$/.exec(parent) ?? [];
  if (minor === undefined) throw args.error(`"${parent}" is not a parent.`, 'Write "root", or a class such as 100:1.');
  return minor === '' ? null : Number.parseInt(minor, 16);
}

function readSizeTable(args: Arguments, builder: ConfigurationBuilder): void {
  while (/^(overhead|linklayer|mtu|mpu|tsize)$/.test(args.next)) {
    const name = args.take('an option').toLowerCase();
    const value = args.take(`a value for ${name}`);
    if (name === 'overhead' && Number(value) !== WIRE_OVERHEAD_BYTES) {
      builder.note(
        args.place,
        `Not applied: overhead ${value}. The switch counts ${WIRE_OVERHEAD_BYTES} bytes per frame.`,
      );
    }
  }
}

/** `parent 100:N` is Linux's queue N-1. The switch has one queue per traffic class. */
function classOf(port: PortDraft, minor: number | null, place: string): number {
  if (!minor)
    throw new InputError('cbs needs the queue that it shapes.', { place, hint: '"parent 100:1" is queue 0.' });
  const trafficClass = port.classOfQueue ? port.classOfQueue[minor - 1] : minor - 1;
  if (trafficClass !== undefined && trafficClass < QUEUES) return trafficClass;
  throw new InputError(`This parent is queue ${minor - 1}, which is in no traffic class of ${port.name}.`, {
    place,
    hint: 'In "parent 100:N", N is hexadecimal and counts from 1.',
  });
}

function readCbs(args: Arguments, port: PortDraft, queue: number, place: string): void {
  const given = new Map<string, number>();
  const value = (name: string, min: number, max: number): Readers => ({
    [name]: (): unknown => given.set(name, args.integer(name, min, max)),
  });
  args.options('cbs', {
    ...value('idleslope', 1, MAX_I32),
    ...value('sendslope', -MAX_I32, 0),
    ...value('hicredit', 0, MAX_I32),
    ...value('locredit', -MAX_I32 - 1, 0),
    ...value('offload', 0, 1),
  });
  const idleSlopeKbps = given.get('idleslope');
  if (idleSlopeKbps === undefined) throw new InputError('cbs needs "idleslope".', { place });
  port.shapers.set(queue, {
    queue,
    idleSlopeKbps,
    sendSlopeKbps: given.get('sendslope') ?? null,
    hiCreditBytes: given.get('hicredit') ?? null,
    loCreditBytes: given.get('locredit') ?? null,
  });
}

/** Reads taprio, or mqprio, which is taprio without a schedule. */
class RootQdisc {
  private classes: number | null = null;
  private map: number[] | null = null;
  private maxSdu: number[] | null = null;
  private classOfQueue: number[] | null = null;
  private readonly entries: GateEntry[] = [];
  private baseTimeNs = 0n;
  private cycleTimeNs: number | null = null;
  private cycleExtensionNs = 0;
  private holdsOrReleases = false;

  constructor(
    private readonly args: Arguments,
    private readonly port: PortDraft,
    private readonly builder: ConfigurationBuilder,
    private readonly place: string,
  ) {}

  read(kind: string, verb: string): void {
    const { port, place, entries } = this;
    this.args.options(kind, {
      ...this.classOptions(),
      ...(kind === 'taprio' ? this.taprioOptions() : this.mqprioOptions()),
    });
    const classes = this.classes ?? QUEUES;
    const stray = this.map?.find((trafficClass) => trafficClass >= classes);
    if (stray !== undefined) throw new InputError(`"map" names class ${stray}, and num_tc is ${classes}.`, { place });

    // As on Linux, a new schedule keeps the classes that it does not restate.
    if (this.map) port.priorityMap = padded(this.map);
    if (this.maxSdu) port.maxSdu = padded(this.maxSdu);
    port.classOfQueue = this.classOfQueue ?? port.classOfQueue;
    if (kind === 'mqprio' || (verb === 'change' && entries.length === 0 && port.schedule)) return;
    const cycleTimeNs = this.cycleTimeNs ?? entries.reduce((sum, { intervalNs }) => sum + intervalNs, 0);
    const { baseTimeNs, cycleExtensionNs } = this;
    port.setSchedule(
      { baseTimeNs: String(baseTimeNs), cycleTimeNs, cycleExtensionNs, initialGates: ALL_GATES, entries },
      place,
    );
  }

  private classOptions(): Readers {
    const { args } = this;
    return {
      num_tc: (): void => {
        this.classes = args.integer('num_tc', 1, QUEUES);
      },
      map: (): void => {
        this.map = args.list('"map"', NUMBER, LINUX_PRIORITIES, () => args.integer('a class in "map"', 0, QUEUES - 1));
      },
      queues: (): void => this.readQueues(),
      fp: (): void => {
        const modes = args.list('"fp"', /^[ep]$/, LINUX_PRIORITIES, () => args.keyword('E or P', ['e', 'p']));
        if (modes.includes('p')) this.builder.noteUnsupported(args.place, UNSUPPORTED.preemption);
      },
    };
  }

  private taprioOptions(): Readers {
    const { args } = this;
    return {
      'base-time': (): void => {
        this.baseTimeNs = args.big('base-time', 0n, MAX_TIME_NS);
      },
      'cycle-time': (): void => {
        this.cycleTimeNs = args.integer('cycle-time', 1, MAX_U32);
      },
      'cycle-time-extension': (): void => {
        this.cycleExtensionNs = args.integer('cycle-time-extension', 0, MAX_U32);
      },
      'sched-entry': (): void => this.readEntry(),
      'max-sdu': (): void => {
        this.maxSdu = args.list('"max-sdu"', NUMBER, LINUX_PRIORITIES, () => args.integer('max-sdu', 0, MAX_SDU));
      },
      // These say how Linux is to carry the schedule out, not what it is.
      flags: (): unknown => args.integer('flags', 0, MAX_U32),
      clockid: (): unknown => args.take('a clock'),
      'txtime-delay': (): unknown => args.integer('txtime-delay', 0, MAX_U32),
    };
  }

  private mqprioOptions(): Readers {
    const { args } = this;
    const rateLimit = (): void => {
      args.list('a rate limit', NUMBER, LINUX_PRIORITIES, () => args.take('a rate'));
      this.builder.noteUnsupported(args.place, 'mqprio rate limits');
    };
    const ignored = (): unknown => args.take('a value');
    return { hw: ignored, mode: ignored, shaper: ignored, min_rate: rateLimit, max_rate: rateLimit };
  }

  private readQueues(): void {
    const { args } = this;
    const ranges = args.list('"queues"', NUMBER, QUEUES, () => {
      const range = args.take('count@offset');
      const [count, offset] = (/^(\d+)@(\d+)$/.exec(range) ?? []).slice(1).map(Number);
      if (count + offset <= MAX_LINUX_QUEUES) return { count, offset };
      throw args.error(`"${range}" is not a range of queues.`, 'Write count@offset, such as 1@0.');
    });
    this.classOfQueue = [];
    for (const [trafficClass, { count, offset }] of ranges.entries()) {
      for (let queue = offset; queue < offset + count; queue++) this.classOfQueue[queue] ??= trafficClass;
    }
  }

  private readEntry(): void {
    const { args } = this;
    const operation = args.keyword('S, H or R', ['s', 'h', 'r']);
    const mask = args.take('a gate mask');
    const gates = /^(0x)?[\da-f]+$/i.test(mask) ? Number.parseInt(mask, 16) : Number.NaN;
    if (!(gates <= ALL_GATES))
      throw args.error(`"${mask}" is not a gate mask.`, 'Masks are hexadecimal, from 00 to ff.');
    checkListLength(this.entries.push({ gates, intervalNs: args.integer('the interval', 1, MAX_U32) }), args.place);
    if (operation === 's' || this.holdsOrReleases) return;
    this.holdsOrReleases = true;
    this.builder.noteUnsupported(args.place, `${UNSUPPORTED.preemption}, so H and R entries only set their gates`);
  }
}

/** Linux fills a short list with zeros. Its values past the eighth are for priorities that no frame can carry. */
function padded(values: readonly number[]): number[] {
  return Array.from({ length: QUEUES }, (_, index) => values[index] ?? 0);
}
