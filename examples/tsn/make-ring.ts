// A small seeded scheduler: `node --import tsx examples/tsn/make-ring.ts FOLDER` writes what is in ring/.
// Eight switches in a ring, an end station on each, and 50 streams that never wait in a queue.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SWITCHES = 8;
const STREAMS = 50;
const CYCLE_NS = 1_000_000;
const PROCESSING_NS = 2000;
const CABLE_NS = 200;
const GRID_NS = 200;
/** Allowed beyond the planned delivery. */
const MARGIN_NS = 1000;

let state = mix(1);
const taken = new Map<string, [from: number, until: number][]>();
const files = {
  'ring_task.csv': ['stream,src,dst,size,period,deadline,jitter'],
  'ring_topo.csv': ['link,q_num,rate,t_proc,t_prop'],
  'ring-GCL.csv': ['link,queue,start,end,cycle'],
  'ring-OFFSET.csv': ['stream,frame,offset'],
  'ring-QUEUE.csv': ['stream,frame,link,queue'],
  'ring-ROUTE.csv': ['stream,link'],
};

/** MurmurHash3's finaliser. */
function mix(value: number): number {
  const a = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const b = Math.imul(a ^ (a >>> 13), 0xc2b2ae35);
  return (b ^ (b >>> 16)) >>> 0;
}

/** A random integer from 0 to `limit` - 1. The sequence is the same in every run. */
function below(limit: number): number {
  state = (state + 0x9e3779b9) >>> 0;
  return Math.floor((mix(state) / 2 ** 32) * limit);
}

function linkName(from: number, to: number): string {
  return `"(${from}, ${to})"`;
}

/** Up to half-way round, either way. */
function pickRoute(): number[] {
  const first = below(SWITCHES);
  const step = below(2) === 0 ? 1 : SWITCHES - 1;
  const along = Array.from({ length: 2 + below(SWITCHES / 2) }, (_, hop) => (first + hop * step) % SWITCHES);
  return [SWITCHES + first, ...along, SWITCHES + along[along.length - 1]];
}

function addStream(id: number): void {
  const nodes = pickRoute();
  const links = nodes.slice(1).map((node, hop) => linkName(nodes[hop], node));
  const size = 100 * (1 + below(15));
  const periodNs = CYCLE_NS >> below(3);
  const hopNs = 8 * size + CABLE_NS + PROCESSING_NS;
  const windowsAt = (offsetNs: number, hop: number): [number, number][] =>
    Array.from({ length: CYCLE_NS / periodNs }, (_, frame) => {
      const startNs = frame * periodNs + offsetNs + hop * hopNs;
      return [startNs, startNs + 8 * size];
    });
  const collides = (offsetNs: number): boolean =>
    links.some((link, hop) =>
      windowsAt(offsetNs, hop).some(([from, until]) => taken.get(link)?.some(([a, b]) => from < b && a < until)),
    );

  let offsetNs: number;
  do offsetNs = GRID_NS * below((periodNs - links.length * hopNs) / GRID_NS);
  while (collides(offsetNs));

  const deadlineNs = links.length * hopNs - PROCESSING_NS + MARGIN_NS;
  files['ring_task.csv'].push(`${id},${nodes[0]},[${nodes.at(-1)}],${size},${periodNs},${deadlineNs},0`);
  files['ring-OFFSET.csv'].push(`${id},0,${offsetNs}`);
  links.forEach((link, hop) => {
    const queue = 2 + below(6);
    const windows = windowsAt(offsetNs, hop);
    taken.set(link, [...(taken.get(link) ?? []), ...windows]);
    for (const [from, until] of windows) files['ring-GCL.csv'].push(`${link},${queue},${from},${until},${CYCLE_NS}`);
    files['ring-QUEUE.csv'].push(`${id},0,${link},${queue}`);
    files['ring-ROUTE.csv'].push(`${id},${link}`);
  });
}

for (let node = 0; node < SWITCHES; node++) {
  for (const other of [(node + 1) % SWITCHES, SWITCHES + node]) {
    for (const link of [linkName(node, other), linkName(other, node)]) {
      files['ring_topo.csv'].push(`${link},8,1,${PROCESSING_NS},${CABLE_NS}`);
    }
  }
}
for (let id = 0; id < STREAMS; id++) addStream(id);

const [folder = 'ring'] = process.argv.slice(2);
mkdirSync(folder, { recursive: true });
for (const [name, rows] of Object.entries(files)) writeFileSync(join(folder, name), `${rows.join('\n')}\n`);
