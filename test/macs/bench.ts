// Runs the exerciser beside a test. The test is a generator that yields how many nanoseconds to let pass.

import { fileURLToPath } from 'node:url';
import * as assert from 'uvu/assert';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { startFirmware } from '../support/firmware.ts';

export const MS = 1e6;
export const BOARD_ADDRESS = [2, 0, 0, 0, 0, 1];
const PEER_ADDRESS = [2, 0, 0, 0, 0, 2];
export const EXERCISER = fileURLToPath(new URL('exerciser.ts', import.meta.url));
const NO_COUNTS = {
  received: 0,
  sent: 0,
  crcErrors: 0,
  lengthErrors: 0,
  overruns: 0,
  sendRingFull: 0,
  sendErrors: 0,
  restarts: 0,
};

/** A frame from the peer whose payload begins with `number`, and differs with it throughout. */
export function frameOf(number, length = 60, { to = BOARD_ADDRESS, tagged = false } = {}) {
  const header = [...to, ...PEER_ADDRESS, ...(tagged ? [0x81, 0, 0, 5] : []), 0x88, 0xb5, number >> 8, number];
  return Uint8Array.from({ length }, (_, index) => header[index] ?? number * 7 + index);
}

export const echoOf = (frame) => Uint8Array.of(...PEER_ADDRESS, ...BOARD_ADDRESS, ...frame.subarray(12));
export const numberOf = (frame) => (frame[14] << 8) | frame[15];
export const countsWith = (counts) => ({ ...NO_COUNTS, ...counts });

/** What the exerciser prints for the key `c`. */
export function countersIn(text) {
  return Object.fromEntries([...text.matchAll(/(\w+)=(\d+)/g)].map(([, name, count]) => [name, Number(count)]));
}

class Bench {
  arrived = [];

  /** How many frames the MAC's model has dropped, by reason. */
  drops = {};

  constructor(run, recount = (counts) => counts) {
    this.run = run;
    this.recount = recount;
    run.machine.probes.onDrop = (_, reason) => {
      this.drops[reason] = (this.drops[reason] ?? 0) + 1;
    };
    this.machine = run.machine;
    this.peer = linkPartner(run.machine.ports[0]);
    this.peer.onFrame = ({ bytes, corrupt }) => {
      assert.not(corrupt);
      this.arrived.push(Uint8Array.from(bytes));
    };
  }

  /** Does something, and returns what the console prints from then until it matches `pattern`. */
  *expect(pattern, action = () => {}) {
    const from = this.run.text().length;
    action();
    for (let waited = 0; !pattern.test(this.run.text().slice(from)); waited++) {
      assert.ok(waited < 5000, `no ${pattern} in: ${this.run.text()}`);
      yield MS;
    }
    return this.run.text().slice(from);
  }

  *press(key) {
    return yield* this.expect(/done\n/, () => this.machine.console.type(key));
  }

  *counters() {
    return this.recount(countersIn(yield* this.press('c')), this.drops);
  }

  /** What has arrived since the last call, once the wire is quiet. */
  *collect() {
    for (let count = -1; count < this.arrived.length || this.peer.freeAtNs > this.machine.clock.now; yield 3 * MS) {
      count = this.arrived.length;
    }
    return this.arrived.splice(0);
  }

  /** Sends frames one by one, and checks that each comes back. */
  *echoes(frames) {
    for (const frame of frames) {
      this.peer.send(frame);
      const replies = yield* this.collect();
      assert.equal(replies.map(hex), [hex(echoOf(frame))]);
    }
  }
}

export const hex = (bytes) => Buffer.from(bytes).toString('hex');

/**
 * `target` is what `startFirmware` takes: `board`, `cpu`, `source`; and `app`, one that adds keys. For a MAC that lacks
 * some counters, `recount(counts, drops)` supplies them from its model's drops. The script starts once the link is up.
 */
export async function exercise(target, script) {
  const run = await startFirmware(target.app ?? EXERCISER, target);
  const bench = new Bench(run, target.recount);
  const { clock, diagnostics } = run.machine;
  const steps = (function* () {
    yield* bench.expect(/link up.*\n/);
    yield* script(bench);
  })();
  const outcome = run.runner.run(Number.POSITIVE_INFINITY, () => clock.now + (steps.next().value ?? 0));
  assert.equal([outcome, diagnostics.all], [{ kind: 'time-up' }, []]);
}
