import { I2cTarget, tenBitHeader } from '../../emulator/wires/i2c-target.ts';
import { I2C_TEN_BIT } from '../../hal/index.ts';

/** Collects a wire's events. `text()` spells them as a bus analyser does: `S a0+ 00+ S a1+ 5a- P`. */
export function watchI2c(wire) {
  const events = [];
  wire.observe((event) => events.push(event));
  const spell = ({ kind, value }) =>
    ({ start: ' S', stop: ' P', byte: ` ${value.toString(16).padStart(2, '0')}`, ack: value ? '+' : '-' })[kind] ?? '';
  return { events, text: () => events.map(spell).join('').trim() };
}

/** A device that keeps what it is sent, and counts up from 1 when read. */
export class Recorder extends I2cTarget {
  written = [];
  next = 1;
  room = Number.POSITIVE_INFINITY;

  constructor(wire, ...addresses) {
    super();
    this.addresses = addresses;
    wire.attach(this);
  }

  answersHeader(header) {
    return this.addresses.some((address) => address >= I2C_TEN_BIT && tenBitHeader(address) === header);
  }

  select(address) {
    return this.addresses.includes(address);
  }

  write(byte) {
    return this.written.push(byte) <= this.room;
  }

  read() {
    return this.next++ & 0xff;
  }
}

/** Another master at 100 kHz. `script` is like `a0 00 S a1 r r`; the START and STOP around it are implied. */
export function remoteMaster(wire, script) {
  const outcome = { read: [], acks: [], done: false, lost: false };
  const words = script.split(' ');
  function* steps() {
    for (const [index, word] of words.entries()) {
      if (word === 'S') yield { kind: 'start' };
      else if (word !== 'r') outcome.acks.push(yield { kind: 'write', byte: Number.parseInt(word, 16) });
      else {
        outcome.read.push(yield { kind: 'read' });
        yield { kind: 'ack', acknowledged: words[index + 1] === 'r' };
      }
    }
    yield { kind: 'stop' };
    outcome.done = true;
  }
  wire.request({ lowNs: 5000, highNs: 5000, steps: steps(), onArbitrationLost: () => (outcome.lost = true) });
  return outcome;
}
