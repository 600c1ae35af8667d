import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Clock } from '../../emulator/kernel/clock.ts';
import { Cable, Jack, NEGOTIATION_NS } from '../../emulator/wires/ethernet.ts';
import { MdioBus } from '../../emulator/wires/mdio.ts';
import { SerialLine } from '../../emulator/wires/serial.ts';
import { LinkMode } from '../../hal/index.ts';

const { Down, Half10, Full10, Half100, Full100, Full1000 } = LinkMode;
const auto = (modes) => ({ modes, negotiates: true });
const forced = (modes) => ({ modes, negotiates: false });

function linked(offerA, offerB = auto(0x3f), delayNs = 0) {
  const clock = new Clock();
  const cable = new Cable(new Jack(clock), new Jack(clock), delayNs);
  const arrived = [];
  const wait = (ns) => clock.advanceTo(clock.now + ns);
  cable.a.setOffer(offerA);
  cable.b.setOffer(offerB);
  cable.b.onFrame = (frame) => arrived.push({ ...frame, atNs: clock.now - NEGOTIATION_NS });
  wait(NEGOTIATION_NS);
  return { cable, a: cable.a, b: cable.b, arrived, wait };
}

test('each end settles on the mode of IEEE 802.3 clause 28', () => {
  for (const [offerA, offerB, expected] of [
    [auto(0x3f), auto(0x3f), [Full1000, Full1000]],
    [auto(Full10 | Half100), auto(0x3f), [Half100, Half100]],
    [auto(Full100), auto(Half100), [Down, Down]],
    [auto(0x3f), forced(Full100), [Half100, Full100]],
    [auto(Full100), forced(Half10), [Down, Down]],
    [auto(0x3f), forced(Full1000), [Down, Down]],
    [forced(Full10), forced(Half10), [Full10, Half10]],
    [forced(Full10), forced(Full100), [Down, Down]],
    [auto(0x3f), forced(0), [Down, Down]],
  ]) {
    const { a, b } = linked(offerA, offerB);
    assert.equal([a.link, b.link], expected);
  }
});

test('shortest frames follow each other at 1,488,095 a second at gigabit, and arrive after the delay', () => {
  for (const [mode, slower] of [
    [Full1000, 1],
    [Full100, 10],
    [Full10, 100],
  ]) {
    const { a, arrived, wait } = linked(auto(mode), undefined, 500);
    a.send(new Uint8Array(60));
    a.send(new Uint8Array(60));
    wait(1e6);
    assert.equal(
      arrived.map(({ atNs }) => atNs),
      [576 * slower + 500, (672 + 576) * slower + 500],
    );
  }
});

test('a pulled cable loses the frames in flight, and carries again once the link is back', () => {
  const { cable, a, b, arrived, wait } = linked(auto(Full100));
  const links = [];
  b.onLink((link) => links.push(link));
  a.send(Uint8Array.of(1));
  cable.setPlugged(false);
  wait(1e9);
  assert.is(a.send(Uint8Array.of(2)), null);
  cable.setPlugged(true);
  wait(NEGOTIATION_NS);
  a.send(Uint8Array.of(3));
  wait(1e6);
  assert.equal([links, arrived.map(({ bytes }) => bytes[0])], [[Down, Full100], [3]]);
});

test('a cable can lose or damage frames, and observers see what their own jack did', () => {
  const { cable, a, b, wait } = linked(auto(Full100));
  const seen = [];
  for (const jack of [a, b]) jack.observe(({ bytes, corrupt }, direction) => seen.push([direction, bytes[0], corrupt]));
  cable.tamper = (frame) => (frame.bytes[0] === 1 ? null : { ...frame, corrupt: true });
  a.send(Uint8Array.of(1));
  a.send(Uint8Array.of(2));
  wait(1e6);
  assert.equal(seen, [
    ['sent', 1, false],
    ['sent', 2, false],
    ['received', 2, true],
  ]);
});

test('only the addressed MDIO device hears a frame, and an empty address reads all ones', () => {
  const bus = new MdioBus();
  const values = [0, 0];
  bus.attach(4, {
    read: (register) => values[register],
    write: (register, value) => values.splice(register, 1, value),
  });
  bus.write(4, 1, 7);
  bus.write(5, 0, 9);
  assert.equal([bus.read(4, 0), bus.read(4, 1), bus.read(5, 0)], [0, 7, 0xffff]);
});

test('a serial line keeps typed bytes in order until the part takes them', () => {
  const line = new SerialLine();
  line.type('aé');
  const taken = [line.take()];
  line.type(Uint8Array.of(0));
  while (line.hasInput) taken.push(line.take());
  assert.equal(taken, [0x61, 0xc3, 0xa9, 0]);
});

test.run();
