import type { Site } from '../kernel/core.ts';
import type { Ethernet, EthernetOptions } from '../model/wires.ts';
import { Csma, SEND_FAILURES, type SendOutcome } from './csma.ts';
import type { Jack } from './ethernet.ts';
import { pauseFrame, QUANTUM_BYTES } from './pause.ts';
import { holdPhyInReset } from './phy-side.ts';
import { tapOf } from './shared-wire.ts';

const SENT: SendOutcome = { failure: null, collisions: 0, deferred: false };
const LINK_DOWN: SendOutcome = { ...SENT, failure: 'link-down' };
/** The time that a frame takes when it has no wire to go to. */
const UNWIRED_NS = 1000;

/** Sends a MAC's frames one at a time. PAUSE frames hold them back, as does CSMA/CD on a shared wire. */
export function ethernetOf(
  { machine, name, guard }: Site,
  options: Partial<EthernetOptions> & Pick<EthernetOptions, 'receive'>,
  jack: Jack,
): Ethernet {
  const { clock, probes } = machine;
  const { phy, dropReasons = [], receive, onLink } = options;
  const onReady = guard(options.onReady ?? (() => {}));
  const csmaRules = guard(options.csmaRules ?? (() => null));
  const csma = new Csma(clock, machine.random.fork(name));
  const pauseEnd = clock.alarm(onReady);
  const lastBit = clock.alarm(() => finish(outcome));
  let onDone: ((outcome: SendOutcome) => void) | null = null;
  let sending: Uint8Array | null = null;
  let outcome = SENT;
  probes.mayDrop([...SEND_FAILURES, ...dropReasons]);
  jack.onFrame = guard(receive);
  if (onLink) jack.onLink(guard(onLink));

  const drop: Ethernet['drop'] = (reason, frame) => probes.onDrop?.(machine.ports.indexOf(jack), reason, frame);

  function finish(result: SendOutcome): void {
    const done = onDone;
    onDone = null;
    if (result.failure) drop(result.failure, sending);
    done?.(result);
    onReady();
  }

  return {
    get link() {
      return jack.link;
    },
    get byteNs() {
      return jack.byteNs;
    },
    get freeAtNs() {
      return jack.freeAtNs;
    },
    get isSending() {
      return onDone !== null;
    },
    get isPaused() {
      return pauseEnd.isSet;
    },
    get isReady() {
      return onDone === null && !pauseEnd.isSet;
    },
    send(bytes, done = () => {}, hasBadFcs = false) {
      if (onDone) throw new Error('`send` was called before the last frame was done');
      const tap = jack.byteNs > 0 ? tapOf(jack) : undefined;
      const rules = tap && csmaRules();
      [onDone, sending] = [guard(done), bytes];
      if (tap && rules) {
        csma.send(tap, bytes, hasBadFcs, rules, (result, frame) => {
          if (frame) jack.noteSent(frame);
          finish(result);
        });
        return;
      }
      const frame = jack.send(bytes, hasBadFcs);
      outcome = frame ? SENT : LINK_DOWN;
      lastBit.at(frame?.endNs ?? clock.now + UNWIRED_NS);
    },
    skip(done) {
      [onDone, outcome] = [guard(done), SENT];
      lastBit.after(UNWIRED_NS);
    },
    sendPause: (source, quanta) => void jack.send(pauseFrame(source, quanta)),
    obeyPause: (quanta) => pauseEnd.after(quanta * QUANTUM_BYTES * jack.byteNs),
    drop,
    holdPhyInReset(isHeld) {
      if (typeof phy === 'string') holdPhyInReset(machine, name, phy, isHeld);
    },
    reset() {
      onDone = null;
      csma.abort();
      lastBit.cancel();
      pauseEnd.cancel();
    },
  };
}
