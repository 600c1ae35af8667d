// Runs a script beside the exerciser. A script is a generator that yields how many nanoseconds to let pass.

import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { linkPartner } from '../../emulator/hosts/host.ts';
import type { DropReason } from '../../emulator/kernel/drop-reasons.ts';
import type { Machine } from '../../emulator/kernel/machine.ts';
import type { Runner } from '../../emulator/kernel/runner.ts';
import type { Jack } from '../../emulator/wires/ethernet.ts';
import { MacCounters } from '../../hal/index.ts';
import { describeDiagnostic } from '../diagnostics.ts';

export type Steps<Result = void> = Generator<number, Result, undefined>;
export type Script = (bench: Bench) => Steps;
export type Counts = Readonly<Record<string, number>>;
export type Drops = Partial<Record<DropReason, number>>;
/** For a MAC that lacks some counters, this supplies them from its model's drops. */
export type Recount = (counts: Counts, drops: Drops) => Counts;

export const MS = 1e6;
const PATIENCE_NS = 5000 * MS;
export const BOARD_ADDRESS = [2, 0, 0, 0, 0, 1];
export const PEER_ADDRESS = [2, 0, 0, 0, 0, 2];
export const GROUP = [0x01, 0x00, 0x5e, 0, 0, 1];
export const OTHER_GROUP = [0x01, 0x00, 0x5e, 0, 0, 2];
export const STRANGER = [0x00, 0xaa, 0x00, 0x11, 0x22, 0x33];

const appNamed = (name: string): string =>
  fileURLToPath(new URL(`../../firmware/apps/mac-check/${name}`, import.meta.url));
export const EXERCISER = appNamed('exerciser.ts');
export const OPTIONS_APP = appNamed('options.ts');

/** A frame from the peer whose payload begins with `number`, and differs with it throughout. */
export function frameOf(number: number, length = 60, { to = BOARD_ADDRESS, tagged = false } = {}): Uint8Array {
  const header = [...to, ...PEER_ADDRESS, ...(tagged ? [0x81, 0, 0, 5] : []), 0x88, 0xb5, number >> 8, number];
  return Uint8Array.from({ length }, (_, index) => header[index] ?? number * 7 + index);
}

export const echoOf = (frame: Uint8Array): Uint8Array =>
  Uint8Array.of(...PEER_ADDRESS, ...BOARD_ADDRESS, ...frame.subarray(12));
export const numberOf = (frame: Uint8Array): number => (frame[14] << 8) | frame[15];
export const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');
export const range = (count: number): number[] => [...Array(count).keys()];
export const countsWith = (counts: Counts): Counts => ({ ...new MacCounters(), ...counts });

/** Reads what the exerciser prints for the key `c`. */
export function countersIn(text: string): Counts {
  return Object.fromEntries([...text.matchAll(/(\w+)=(\d+)/g)].map(([, name, count]) => [name, Number(count)]));
}

export class Bench {
  readonly machine: Machine;
  readonly peer: Jack;
  readonly arrived: Uint8Array[] = [];
  /** How many frames the MAC's model has dropped, by reason. */
  readonly drops: Drops = {};
  /** All that the console has printed. */
  text = '';

  constructor(
    private readonly runner: Runner,
    private readonly recount: Recount = (counts) => counts,
  ) {
    this.machine = runner.machine;
    this.machine.console.listen((byte) => {
      this.text += String.fromCharCode(byte);
    });
    this.machine.probes.onDrop = (_, reason): void => {
      this.drops[reason] = (this.drops[reason] ?? 0) + 1;
    };
    this.peer = linkPartner(this.machine.ports[0]);
    this.peer.onFrame = ({ bytes, corrupt }): void => {
      assert.ok(!corrupt, 'The MAC sent a frame with a bad FCS.');
      this.arrived.push(Uint8Array.from(bytes));
    };
  }

  /** The script starts once the link is up. The firmware must outlast it, and break no rule. */
  perform(script: Script): void {
    const { clock, diagnostics } = this.machine;
    const steps = this.afterLink(script);
    const outcome = this.runner.run(Number.POSITIVE_INFINITY, () => clock.now + (steps.next().value ?? 0));
    assert.ok(diagnostics.all.length === 0, diagnostics.all.map(describeDiagnostic).join('\n'));
    assert.ok(outcome.kind === 'time-up', `The firmware stopped with ${JSON.stringify(outcome)}, after:\n${this.text}`);
  }

  /** Does something, and returns what the console prints from then until it matches `pattern`. */
  *expect(pattern: RegExp, action: () => void = () => {}): Steps<string> {
    const from = this.text.length;
    action();
    for (let waitedNs = 0; !pattern.test(this.text.slice(from)); waitedNs += MS) {
      assert.ok(waitedNs < PATIENCE_NS, `The console did not print ${pattern}, but:\n${this.text}`);
      yield MS;
    }
    return this.text.slice(from);
  }

  *press(key: string): Steps<string> {
    return yield* this.expect(/done\n/, () => this.machine.console.type(key));
  }

  *counters(): Steps<Counts> {
    return this.recount(countersIn(yield* this.press('c')), this.drops);
  }

  /** What has arrived since the last call, once the wire is quiet. */
  *collect(): Steps<Uint8Array[]> {
    const { clock } = this.machine;
    const deadline = Math.max(clock.now, this.peer.freeAtNs) + PATIENCE_NS;
    for (let count = -1; count < this.arrived.length || this.peer.freeAtNs > clock.now; yield 3 * MS) {
      assert.ok(clock.now < deadline, 'The MAC does not stop sending.');
      count = this.arrived.length;
    }
    return this.arrived.splice(0);
  }

  /** Sends frames one by one, and checks that each comes back. */
  *echoes(frames: readonly Uint8Array[]): Steps {
    for (const frame of frames) {
      this.peer.send(frame);
      const replies = yield* this.collect();
      assert.deepEqual(replies.map(hex), [hex(echoOf(frame))]);
    }
  }

  private *afterLink(script: Script): Steps {
    yield* this.expect(/link up.*\n/);
    yield* script(this);
  }
}
