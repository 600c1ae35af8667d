// The rows for the optional members of EthernetMac. They need the keys of `OPTIONS_APP`.

import assert from 'node:assert/strict';
import { type Bench, countsWith, frameOf, GROUP, OTHER_GROUP, type Script, STRANGER, type Steps } from './bench.ts';
import { answer, obeysPause, offerPause, passing, restart } from './steps.ts';

/** `no-groups` is a filter that says that the hardware receives no multicast. */
export type Feature = 'filter' | 'no-groups' | 'pause';
type Rows = Readonly<Record<string, Script>>;

export function* featuresOf(bench: Bench): Steps<Feature[]> {
  const [hasFilter, hasPause] = (yield* answer(bench, 'H')).split(' ').map((offer) => offer === 'true');
  const features: Feature[] = [];
  if (hasFilter) features.push((yield* answer(bench, 'J')) === 'Unsupported' ? 'no-groups' : 'filter');
  return hasPause ? [...features, 'pause'] : features;
}

export function optionRows(features: readonly Feature[]): Rows {
  const unfiltered = features.includes('no-groups') ? WITHOUT_GROUPS : WITHOUT_FILTER;
  const filtering = features.includes('filter') ? WITH_FILTER : unfiltered;
  return { ...ALWAYS, ...filtering, ...(features.includes('pause') ? WITH_PAUSE : {}) };
}

function passed(bench: Bench): Steps<string> {
  return passing(bench, GROUP, OTHER_GROUP, STRANGER);
}

const ALWAYS: Rows = {
  *'a frame of `maxFrameBytes` comes back, and a longer one is counted'(bench) {
    const longest = Number(yield* answer(bench, 'M'));
    bench.peer.send(frameOf(1, longest + 1, { tagged: true }));
    yield* bench.echoes([frameOf(2, longest, { tagged: true })]);
    assert.deepEqual(yield* bench.counters(), countsWith({ received: 1, sent: 1, lengthErrors: 1 }));
  },
};

const WITHOUT_FILTER: Rows = {
  *'without a filter, every group is received'(bench) {
    assert.equal(yield* passing(bench, GROUP, OTHER_GROUP), '11');
  },
};

const WITHOUT_GROUPS: Rows = {
  *'a MAC that cannot join a group says so, and receives none'(bench) {
    const answers = [yield* answer(bench, 'J'), yield* answer(bench, 'L'), yield* passed(bench)];
    assert.deepEqual(answers, ['Unsupported', 'NotFound', '000']);
  },
};

const WITH_FILTER: Rows = {
  *'groups are joined and left one by one, and a restart keeps them'(bench) {
    assert.equal(yield* passed(bench), '000');
    assert.deepEqual([yield* answer(bench, 'J'), yield* passed(bench)], ['Ok', '100']);
    assert.deepEqual([yield* answer(bench, 'K'), yield* passed(bench)], ['Ok', '110']);
    assert.deepEqual([yield* answer(bench, 'L'), yield* passed(bench)], ['Ok', '010']);
    assert.deepEqual([yield* answer(bench, 'L'), yield* passed(bench)], ['NotFound', '010']);
    yield* restart(bench);
    assert.equal(yield* passed(bench), '010');
  },

  *'promiscuous mode takes every frame, across a restart too, and ends with the groups as they were'(bench) {
    yield* bench.press('J');
    assert.deepEqual([yield* answer(bench, 'P'), yield* passed(bench)], ['Ok', '111']);
    yield* restart(bench);
    assert.equal(yield* passed(bench), '111');
    assert.deepEqual([yield* answer(bench, 'Q'), yield* passed(bench)], ['Ok', '100']);
  },
};

const WITH_PAUSE: Rows = {
  *'a PAUSE frame is obeyed once that is set, and after a restart'(bench) {
    yield* offerPause(bench);
    assert.equal(yield* answer(bench, 'X'), 'Ok');
    yield* obeysPause(bench);
    yield* restart(bench);
    yield* obeysPause(bench);
  },
};
