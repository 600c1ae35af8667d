// Follows the wires and the streams of a block design through the modules that only pass them on.

import { type Attributes, type Module, parameterOf } from './handoff.ts';

const CONCATENATION = /^(xl|il)concat$/;
const SLICE = /^(xl|il)slice$/;
const STREAM_BUFFER = /^axis_(data_fifo|register_slice|clock_converter)$/;
/** A longer way is taken for a loop. */
const MAX_HOPS = 32;

export interface Source {
  readonly module: Module;
  readonly port: string;
}

export function widthOf({ LEFT = '0', RIGHT = '0' }: Attributes): number {
  return Math.abs(Number(LEFT) - Number(RIGHT)) + 1;
}

export class Nets {
  private readonly drivers = new Map<string | undefined, Source>();
  private readonly ends = new Map<string | undefined, Module[]>();

  constructor(modules: readonly Module[]) {
    for (const module of modules) {
      for (const { DIR, NAME = '', SIGNAME } of module.ports) {
        if (DIR === 'O' && SIGNAME) this.drivers.set(SIGNAME, { module, port: NAME });
      }
      for (const { BUSNAME } of module.buses.filter(isJoined)) {
        this.ends.set(BUSNAME, [module, ...(this.ends.get(BUSNAME) ?? []).slice(0, 1)]);
      }
    }
  }

  /** The output that drives one bit of an input. */
  sourceOf(input: Attributes | undefined, bit: number, hops: number = 0): Source | undefined {
    const source = this.drivers.get(input?.SIGNAME);
    if (!source || hops > MAX_HOPS) return undefined;
    const { module } = source;
    const { MODTYPE = '' } = module.attributes;
    const inputs = module.ports.filter(({ NAME = '' }) => /^(In\d+|Din)$/.test(NAME));
    if (SLICE.test(MODTYPE)) return this.sourceOf(inputs[0], bit + Number(parameterOf(module, 'DIN_TO')), hops + 1);
    if (!CONCATENATION.test(MODTYPE)) return source;
    // In0 gives the lowest bits. The file may list In10 before In2.
    const numberOf = ({ NAME = '' }: Attributes): number => Number(NAME.slice('In'.length));
    let rest = bit;
    for (const port of inputs.sort((a, b) => numberOf(a) - numberOf(b))) {
      if (rest < widthOf(port)) return this.sourceOf(port, rest, hops + 1);
      rest -= widthOf(port);
    }
    return undefined;
  }

  /** The module at the other end of a bus. */
  peerOf(module: Module, bus: Attributes | undefined, hops: number = 0): Module | undefined {
    const peer = this.ends.get(bus?.BUSNAME)?.find((other) => other !== module);
    if (!peer || hops > MAX_HOPS || !STREAM_BUFFER.test(peer.attributes.MODTYPE ?? '')) return peer;
    const onward = peer.buses.find(({ BUSNAME }) => BUSNAME !== bus?.BUSNAME);
    return this.peerOf(peer, onward, hops + 1);
  }
}

function isJoined({ BUSNAME }: Attributes): boolean {
  return BUSNAME !== undefined && BUSNAME !== '__NOC__';
}
