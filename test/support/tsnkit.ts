import { fileURLToPath } from 'node:url';

/** Each switch needs a build of its own, so short tests use two and a small app. Tests that share them share builds. */
export const SHORT_LINE = { switches: 2, streams: 5, delayNs: 48 };
export const SHORT_APP = fileURLToPath(new URL('../tsn/gates-app.ts', import.meta.url));

/**
 * The files of a TSNKit folder: `switches` in a line, node n with end station `switches + n`, and `streams` that never
 * wait. Each has a time slot of its own, and leaves each switch `processingNs` after its last bit arrived there.
 * `arrivals` has, for each stream, when in the cycle its first bit reaches the listener.
 */
export function tsnkitLine({ switches, streams, processingNs = 2000, delayNs = 50, slotNs = 20_000, maxHops = 3 }) {
  const cycle = streams * slotNs;
  const link = (from, to) => `"(${from}, ${to})"`;
  const files = {
    'line_task.csv': ['stream,src,dst,size,period,deadline,jitter'],
    'line_topo.csv': ['link,q_num,rate,t_proc,t_prop'],
    'line-GCL.csv': ['link,queue,start,end,cycle'],
    'line-OFFSET.csv': ['stream,frame,offset'],
    'line-QUEUE.csv': ['stream,frame,link,queue'],
    'line-ROUTE.csv': ['stream,link'],
  };
  for (let n = 0; n < switches; n++) {
    for (const other of n + 1 < switches ? [switches + n, n + 1] : [switches + n]) {
      for (const name of [link(n, other), link(other, n)])
        files['line_topo.csv'].push(`${name},8,1,${processingNs},${delayNs}`);
    }
  }

  const arrivals = [];
  for (let id = 0; id < streams; id++) {
    const first = id % (switches - 1);
    const along = Array.from({ length: Math.min(2 + (id % (maxHops - 1)), switches - first) }, (_, hop) => first + hop);
    if (id % 3 === 2) along.reverse();
    const nodes = [switches + along[0], ...along, switches + along.at(-1)];
    const size = 100 + 50 * (id % 5);
    const queue = 1 + (id % 6);
    let start = id * slotNs;
    files['line-OFFSET.csv'].push(`${id},0,${start}`);
    for (let hop = 1; hop < nodes.length; hop++) {
      const name = link(nodes[hop - 1], nodes[hop]);
      files['line-GCL.csv'].push(`${name},${queue},${start},${start + 8 * size},${cycle}`);
      files['line-QUEUE.csv'].push(`${id},0,${name},${queue}`);
      files['line-ROUTE.csv'].push(`${id},${name}`);
      arrivals[id] = start + delayNs;
      start += 8 * size + delayNs + processingNs;
    }
    const deadline = arrivals[id] + 8 * size - id * slotNs;
    files['line_task.csv'].push(`${id},${nodes[0]},[${nodes.at(-1)}],${size},${cycle},${deadline},0`);
  }
  return {
    files: Object.fromEntries(Object.entries(files).map(([name, rows]) => [name, `${rows.join('\n')}\n`])),
    arrivals,
    slotNs,
  };
}
