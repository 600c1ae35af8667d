// A worst-case bound on the stack, from the call graphs that GCC writes with -fcallgraph-info=su.

export interface StackBound {
  /** The deepest path from reset plus the deepest from an interrupt. If unbounded, one pass through each function. */
  readonly bytes: number;
  /** Why there is no bound, such as "recursion in walk". */
  readonly unbounded?: string;
}

export interface CompiledUnit {
  /** The `.ci` file. */
  readonly callGraph: string;
  /** The output of -fdump-ipa-cgraph, which tells whose address is taken. */
  readonly symbolDump: string;
}

interface Frame {
  readonly bytes: number;
  readonly variable: boolean;
  readonly callees: Set<string>;
}

const INDIRECT_CALL = '__indirect_call';
/** What start.S leaves above the first frame, at most. */
const START_UP_BYTES = 32;

/** GCC's title of a function is `name` or, for a static or weak one, `file:name`. */
function nameOf(title: string): string {
  return title.slice(title.lastIndexOf(':') + 1).replace(/^\*/, '');
}

/** Functions of one name in several units are merged, which can only raise the bound. */
function readFrames(units: readonly CompiledUnit[]): Map<string, Frame> {
  const frames = new Map<string, Frame>();
  const pointedTo = new Set<string>();
  for (const { callGraph, symbolDump } of units) {
    for (const [, title, bytes, kind] of callGraph.matchAll(
      /^node: \{ title: "(.*?)" label: .*\\n(\d+) bytes \((.*?)\)/gm,
    )) {
      const twin = frames.get(nameOf(title));
      frames.set(nameOf(title), {
        bytes: Math.max(Number(bytes), twin?.bytes ?? 0),
        variable: kind === 'dynamic' || twin?.variable === true,
        callees: twin?.callees ?? new Set(),
      });
    }
    for (const [, caller, callee] of callGraph.matchAll(/^edge: \{ sourcename: "(.*?)" targetname: "(.*?)"/gm)) {
      frames.get(nameOf(caller))?.callees.add(nameOf(callee));
    }
    for (const entry of symbolDump.split(/^(?=\S)/m)) {
      if (entry.includes('Address is taken.')) pointedTo.add(nameOf(entry.slice(0, entry.indexOf('/'))));
    }
  }
  return frames.set(INDIRECT_CALL, { bytes: 0, variable: false, callees: pointedTo });
}

export function boundStack(units: readonly CompiledUnit[], interruptFrameBytes: number): StackBound {
  const frames = readFrames(units);
  const depths = new Map<string, number>();
  const path: string[] = [];
  let unbounded: string | undefined;

  function depth(name: string): number {
    const frame = frames.get(name);
    if (!frame) return 0;
    if (path.includes(name)) {
      const cycle = path.slice(path.indexOf(name));
      const member = name === INDIRECT_CALL ? cycle[1] : name;
      if (!cycle.includes(INDIRECT_CALL)) unbounded = `recursion in ${sourceName(member)}`;
      unbounded ??= `possible recursion through a pointer to ${sourceName(member)}`;
      return 0;
    }
    if (!depths.has(name)) {
      if (frame.variable) unbounded ??= `a frame of variable size in ${sourceName(name)}`;
      path.push(name);
      depths.set(name, frame.bytes + Math.max(0, ...[...frame.callees].map(depth)));
      path.pop();
    }
    return depths.get(name) ?? 0;
  }

  const bytes = START_UP_BYTES + depth('tsfw_start') + interruptFrameBytes + depth('tsfw_interrupt');
  return unbounded ? { bytes, unbounded } : { bytes };
}

/** Without the suffix of one of GCC's clones, such as `.part.0`. */
function sourceName(name: string): string {
  return name.split('.')[0];
}
