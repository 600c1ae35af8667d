import { BitBangedMdio } from 'tsfw/drivers/mdio';
import { Status } from 'tsfw/hal';
import { test } from 'uvu';
import * as assert from 'uvu/assert';

/** Notes MDIO at each rise of MDC, with `z` where it is released. `reply` is what the PHY drives from then on. */
class Pins extends BitBangedMdio {
  bits = '';
  reply = '';

  setPins(clock, drives, level) {
    if (clock) this.bits += drives ? Number(level) : 'z';
  }

  readPin() {
    return this.reply[this.bits.replace(/\d/g, '').length] !== '0';
  }
}

const PREAMBLE = '1'.repeat(32);
const frame = (text) => PREAMBLE + text.replaceAll(' ', '');

test('a bit-banged write is the frame of IEEE 802.3 table 22-12, and an idle bit', () => {
  const pins = new Pins();
  assert.is(pins.write(0b10011, 0b00100, 0x81e1), Status.Ok);
  assert.is(pins.bits, frame('01 01 10011 00100 10 1000000111100001 z'));
});

test('a bit-banged read releases the line from the turnaround on, and an empty address reads all ones', () => {
  const pins = Object.assign(new Pins(), { reply: 'z00111100101101101' });
  assert.is(pins.read(1, 1), 0x796d);
  assert.is(pins.bits, frame(`01 10 00001 00001 ${'z'.repeat(19)}`));
  assert.is(new Pins().read(1, 1), 0xffff);
});

test('an address or a register past 31 is refused before any edge', () => {
  const pins = new Pins();
  assert.equal([pins.read(32, 0), pins.write(0, 32, 0), pins.bits], [Status.Invalid, Status.Invalid, '']);
});

test.run();
