import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as bare, platform } from '../../boards/bare.ts';
import { DwI2cDma } from '../../firmware/drivers/dw-i2c/dma.ts';
import { DwI2c } from '../../firmware/drivers/dw-i2c/driver.ts';
import { DwI2cSlave } from '../../firmware/drivers/dw-i2c/slave.ts';
import { sclTiming } from '../../firmware/drivers/dw-i2c/timing.ts';
import { I2C_GENERAL_CALL, I2C_TEN_BIT, Status, sleepMicros } from '../../hal/index.ts';
import { Recorder, remoteMaster, watchI2c } from '../support/i2c.ts';
import { sourceBoard } from '../support/source-board.ts';

const BASE = 0xc0000000;
const NONE = new Uint8Array(0);
const counting = (length) => Uint8Array.from({ length }, (_, i) => i + 1);

// Offsets are the register map's literal numbers, so that these tests do not lean on registers.ts.
const [CON, TAR, SAR, DATA_CMD, FS_HCNT, FS_LCNT] = [0x00, 0x04, 0x08, 0x10, 0x1c, 0x20];
const [INTR_STAT, INTR_MASK, RAW, RX_TL, TX_TL, CLR_TX_ABRT] = [0x2c, 0x30, 0x34, 0x38, 0x3c, 0x54];
const [ENABLE, STATUS, TXFLR, RXFLR, ABRT_SOURCE, ENABLE_STATUS] = [0x6c, 0x70, 0x74, 0x78, 0x80, 0x9c];

async function bench(options = {}) {
  const part = { kind: 'dw-i2c', base: BASE, clockHz: 100_000_000, busHz: 400_000, ...options };
  const { machine } = await sourceBoard({ ...bare, parts: { ...bare.parts, i2c: part } }, platform);
  const model = machine.parts.get('i2c');
  const wire = model.i2c;
  const poke = (offset, ...values) => {
    for (const value of values) machine.bus.write(BASE + offset, 4, value);
  };
  const driver = new DwI2c(part);
  return {
    machine,
    model,
    part,
    wire,
    driver,
    poke,
    bus: watchI2c(wire),
    device: new Recorder(wire, 0x50, I2C_TEN_BIT | 0x2a5),
    peek: (offset) => machine.bus.read(BASE + offset, 4),
    pass: (us) => machine.clock.advanceTo(machine.clock.now + us * 1000),
    rules: () => machine.diagnostics.all.map(({ rule }) => rule),
    /** Sets the core up by hand: by default a standard-speed master with restarts, aimed at 0x50. */
    open(con = 0x63, tar = 0x50) {
      poke(0x14, 497);
      poke(0x18, 499);
      poke(FS_HCNT, 87);
      poke(FS_LCNT, 159);
      poke(CON, con);
      poke(TAR, tar);
      poke(ENABLE, 1);
    },
    send: (address, ...bytes) => driver.transfer(address, Uint8Array.from(bytes), bytes.length, NONE, 0),
  };
}

function kilohertzOf({ events }) {
  const { startNs, endNs } = events.find(({ kind }) => kind === 'byte');
  return 8e6 / (endNs - startNs);
}

test('registers come out of reset as on Cyclone V', async () => {
  const { peek } = await bench();
  const expected = { 0: 0x7d, 4: 0x1055, 8: 0x55, 20: 0x190, 24: 0x1d6, 28: 0x3c, 32: 0x82, 48: 0x8ff, 112: 6 };
  for (const [offset, value] of Object.entries(expected)) assert.is(peek(+offset), value, `offset ${offset}`);
  assert.equal([0xf4, 0xf8, 0xfc].map(peek), [0x003f3fea, 0x3132302a, 0x44570140]);
});

test('counts below 6 and 8 are raised, for an SCL of 13 clocks high and 9 low', async () => {
  const b = await bench({ clockHz: 1_000_000 });
  b.poke(FS_HCNT, 1);
  b.poke(FS_LCNT, 1);
  assert.equal([b.peek(FS_HCNT), b.peek(FS_LCNT)], [6, 8]);
  b.poke(ENABLE, 1);
  b.poke(DATA_CMD, 0x200);
  b.pass(1000);
  assert.is(kilohertzOf(b.bus), 1000 / (13 + 9));
});

test("the datasheet's counts of 60 and 130 at 100 MHz give 505 kHz, which is reported", async () => {
  const b = await bench();
  b.poke(FS_HCNT, 60);
  b.poke(FS_LCNT, 130);
  b.poke(ENABLE, 1);
  b.poke(DATA_CMD, 0x200);
  b.pass(100);
  assert.is(Math.round(kilohertzOf(b.bus)), 505);
  assert.equal(b.rules(), ['scl-too-fast']);
});

test('computed counts keep the minimum times and never exceed the rate asked for', async () => {
  for (const [busHz, highNs, lowNs] of [
    [100_000, 4000, 4700],
    [400_000, 600, 1300],
    [10_000, 4000, 4700],
  ]) {
    for (let clockHz = 2_000_000; clockHz < 300_000_000; clockHz += 1_234_567) {
      const { highCount, lowCount } = sclTiming(clockHz, busHz);
      assert.ok(highCount >= 6 && lowCount >= 8 && clockHz / (highCount + 7 + lowCount + 1) <= busHz);
      assert.ok(((highCount + 7) * 1e9) / clockHz >= highNs && ((lowCount + 1) * 1e9) / clockHz >= lowNs);
    }
    const b = await bench({ busHz });
    b.send(0x50, 1);
    assert.ok(kilohertzOf(b.bus) <= busHz / 1000 && kilohertzOf(b.bus) > (0.98 * busHz) / 1000);
    assert.equal(b.rules(), []);
  }
  assert.throws(() => sclTiming(100_000_000, 1_000_000), /cannot run its bus at 1000000 Hz/);
  assert.throws(() => sclTiming(100_000_000, 100), /cannot run/);
});

test('CON and the counts ignore writes while enabled, and TAR only while the master is busy', async () => {
  const b = await bench();
  b.open();
  b.poke(TAR, 0x51);
  assert.equal([b.peek(TAR), b.rules()], [0x51, []]);
  b.poke(DATA_CMD, 0);
  b.poke(TAR, 0x52);
  b.poke(CON, 0x65);
  b.poke(FS_HCNT, 99);
  assert.equal([TAR, CON, FS_HCNT].map(b.peek), [0x51, 0x63, 87]);
  assert.equal(b.rules(), Array(3).fill('write-while-enabled'));
});

test('an empty FIFO sends STOP in one build and holds SCL low in the other', async () => {
  for (const [stopsWhenEmpty, expected] of [
    [true, 'S a0+ 01+ P S a0+ 02+ P'],
    [false, 'S a0+ 01+ 02+ P'],
  ]) {
    const b = await bench({ stopsWhenEmpty });
    b.open();
    b.poke(DATA_CMD, 1);
    b.pass(1000);
    b.poke(DATA_CMD, 0x202);
    b.pass(1000);
    assert.is(b.bus.text(), expected);
    assert.is(
      b.bus.events.some(({ kind }) => kind === 'stretch'),
      !stopsWhenEmpty,
    );
  }
});

for (const mode of [{}, { irq: 5 }, { stopsWhenEmpty: true }, { irq: 5, stopsWhenEmpty: true }]) {
  test(`combined transfers, short and far longer than the FIFO, are one transaction: ${JSON.stringify(mode)}`, async () => {
    const b = await bench(mode);
    const read = new Uint8Array(300);
    assert.is(b.driver.transfer(0x50, Uint8Array.of(0xab), 1, read, 2), Status.Ok);
    assert.is(b.bus.text(), 'S a0+ ab+ S a1+ 01+ 02- P');
    b.device.written = [];
    b.device.next = 1;
    b.bus.events.length = 0;
    assert.is(b.driver.transfer(0x50, counting(200), 200, read, 300), Status.Ok);
    assert.equal([Uint8Array.from(b.device.written), read], [counting(200), counting(300)]);
    assert.is(b.bus.text().replace(/[^SP]/g, ''), 'SSP');
    assert.equal(b.rules(), []);
  });
}

test('with an interrupt line a transfer finishes while the firmware sleeps', async () => {
  const b = await bench({ irq: 5 });
  assert.is(b.driver.begin(0x50, counting(200), 200, NONE, 0), Status.Ok);
  assert.is(b.driver.begin(0x50, NONE, 0, NONE, 0), Status.Busy);
  sleepMicros(10_000);
  assert.is(b.device.written.length, 200);
  assert.is(b.driver.poll(), Status.Ok);
});

test('a driver that is polled late has no more reads outstanding than the FIFO holds, and takes bytes after STOP', async () => {
  const b = await bench();
  const read = new Uint8Array(200);
  b.driver.begin(0x50, NONE, 0, read, 200);
  do b.pass(5000);
  while (b.driver.poll() === Status.Busy);
  assert.equal([b.driver.poll(), read], [Status.Ok, counting(200)]);
});

test('on a build that stops when empty, a late refill fails the transfer and does not start a second', async () => {
  const b = await bench({ stopsWhenEmpty: true });
  b.driver.begin(0x50, counting(100), 100, NONE, 0);
  b.pass(5000);
  assert.is(b.driver.poll(), Status.HardwareFault);
  b.pass(5000);
  assert.equal([b.device.written.length, b.driver.counters.underruns], [64, 1]);
});

test('the FIFOs hold 64, and overflow and underflow are flagged', async () => {
  const b = await bench();
  b.open();
  b.poke(DATA_CMD, ...Array(65).fill(0x100));
  assert.equal([b.peek(TXFLR), b.peek(RAW) & 0x0b], [64, 0x08]);
  b.pass(7000);
  b.poke(DATA_CMD, 0x300);
  b.pass(1000);
  assert.equal([b.peek(RXFLR), b.peek(RAW) & 0x0b, b.peek(STATUS)], [64, 0x0a, 0x1e]);
  for (let i = 0; i < 65; i++) b.peek(DATA_CMD);
  assert.is(b.peek(RAW) & 0x0b, 0x0b);
  assert.equal(b.rules(), ['transmit-overflow', 'receive-underflow']);
});

test('RX_TL, not TX_TL, sets when RX_FULL rises, and INTR_MASK hides it from INTR_STAT alone', async () => {
  const b = await bench();
  b.open();
  b.poke(TX_TL, 9);
  b.poke(RX_TL, 1);
  const fullAfterRead = () => {
    b.poke(DATA_CMD, 0x300);
    b.pass(1000);
    return b.peek(INTR_STAT) & 4;
  };
  assert.equal([fullAfterRead(), fullAfterRead()], [0, 4]);
  b.poke(INTR_MASK, 0);
  assert.equal([b.peek(INTR_STAT), b.peek(RAW) & 4], [0, 4]);
});

test('ten-bit addresses take two bytes, and a read repeats only the first', async () => {
  const b = await bench();
  const read = new Uint8Array(1);
  assert.is(b.driver.transfer(I2C_TEN_BIT | 0x2a5, Uint8Array.of(7), 1, read, 1), Status.Ok);
  assert.equal([b.peek(CON) & 0x10, b.peek(TAR)], [0x10, 0x12a5]);
  assert.is(b.driver.transfer(I2C_TEN_BIT | 0x2a5, NONE, 0, read, 1), Status.Ok);
  assert.is(b.send(0x50, 9), Status.Ok);
  assert.is(b.bus.text(), 'S f4+ a5+ 07+ S f5+ 01- P S f4+ a5+ S f5+ 02- P S a0+ 09+ P');
  assert.equal(b.rules(), []);
});

test('clearing only one of CON bit 4 and TAR bit 12 is reported', async () => {
  const b = await bench();
  b.open(0x63, 0x1050);
  b.poke(DATA_CMD, 0x200);
  assert.equal(b.rules(), ['address-width']);
});

test('a general call, a START byte and a bare address go out as the protocol has them', async () => {
  const b = await bench();
  b.device.addresses.push(I2C_GENERAL_CALL);
  assert.equal([b.send(I2C_GENERAL_CALL, 6), b.send(0x50), b.send(0x51)], [Status.Ok, Status.Ok, Status.NoDevice]);
  b.driver.sendsStartByte = true;
  assert.is(b.send(0x50, 5), Status.Ok);
  assert.is(b.bus.text(), 'S 00+ 06+ P S a1+ 01- P S a3- P S 01- S a0+ 05+ P');
});

test('without repeated STARTs, a change of direction is a STOP and a START', async () => {
  const b = await bench();
  b.open(0x43);
  b.poke(DATA_CMD, 1, 0x300);
  b.pass(1000);
  assert.is(b.bus.text(), 'S a0+ 01+ P S a1+ 01- P');
});

test('bad arguments are refused before the bus is touched', async () => {
  const { driver, bus, send } = await bench();
  const statuses = [
    send(0x80),
    send(I2C_TEN_BIT | 0x400),
    driver.transfer(0x50, NONE, 1, NONE, 0),
    driver.transfer(0x50, NONE, 0, NONE, -1),
  ];
  assert.equal([statuses, bus.text()], [Array(4).fill(Status.Invalid), '']);
});

const ackEverything = (b) => (b.wire.tamperAck = () => true);

for (const [name, source, status, provoke, prepare] of [
  ['a 7-bit address', 1 << 0, Status.NoDevice, (b) => b.send(0x51, ...counting(100))],
  ['the first byte of a 10-bit address', 1 << 1, Status.NoDevice, (b) => b.send(I2C_TEN_BIT | 0x1a5, 1)],
  ['the second byte of a 10-bit address', 1 << 2, Status.NoDevice, (b) => b.send(I2C_TEN_BIT | 0x2a6, 1)],
  ['a data byte', 1 << 3, Status.Refused, (b) => b.send(0x50, ...counting(4)), (b) => (b.device.room = 2)],
  ['a general call', 1 << 4, Status.NoDevice, (b) => b.send(0, 1)],
  [
    'a read after a general call',
    1 << 5,
    Status.Invalid,
    (b) => b.driver.transfer(0, counting(1), 1, counting(1), 1),
    ackEverything,
  ],
  [
    'an acknowledged START byte',
    1 << 7,
    Status.HardwareFault,
    (b) => b.send(0x50, 1),
    (b) => {
      ackEverything(b);
      b.driver.sendsStartByte = true;
    },
  ],
]) {
  test(`the driver reports the abort over ${name}, and the next transfer works`, async () => {
    const b = await bench({ irq: 5 });
    prepare?.(b);
    assert.equal([provoke(b), b.driver.abortSource], [status, source]);
    b.wire.tamperAck = null;
    b.device.room = 99;
    assert.is(b.send(0x50, 0x77), Status.Ok);
    assert.match(b.bus.text(), /^[^P]* P [^P]*S a0\+ 77\+ P$/);
    assert.equal(b.rules(), []);
  });
}

for (const [name, source, con, tar, command] of [
  ['HS_ACKDET', 1 << 6, 0x67, 0x50, 0],
  ['HS_NORSTRT', 1 << 8, 0x47, 0x50, 0],
  ['SBYTE_NORSTRT', 1 << 9, 0x43, 0xc50, 0],
  ['10B_RD_NORSTRT', 1 << 10, 0x53, 0x12a5, 0x100],
  ['MASTER_DIS', 1 << 11, 0x62, 0x50, 0],
]) {
  test(`a setting that the driver never makes aborts with ${name}`, async () => {
    const b = await bench({ highSpeed: true });
    ackEverything(b);
    b.open(con, tar);
    b.poke(DATA_CMD, command);
    b.pass(1000);
    assert.is(b.peek(ABRT_SOURCE), source);
    b.peek(CLR_TX_ABRT);
    assert.is(b.peek(ABRT_SOURCE), name === 'SBYTE_NORSTRT' ? source : 0);
  });
}

test('after an abort the FIFO stays flushed until the clear, which also erases the cause', async () => {
  const b = await bench();
  b.open(0x63, 0x51);
  b.poke(DATA_CMD, 1, 2, 3);
  b.pass(1000);
  b.poke(DATA_CMD, 4);
  assert.equal([b.peek(TXFLR), b.peek(ABRT_SOURCE), b.peek(RAW) & 0x40], [0, 1, 0x40]);
  b.peek(CLR_TX_ABRT);
  b.poke(DATA_CMD, 5);
  assert.equal([b.peek(TXFLR), b.peek(ABRT_SOURCE), b.peek(RAW) & 0x40], [1, 0, 0]);
});

test('the abort bit ends a held transfer with a STOP', async () => {
  const b = await bench();
  b.open();
  b.poke(DATA_CMD, 1);
  b.pass(1000);
  b.poke(ENABLE, 3);
  b.pass(100);
  assert.equal([b.bus.text(), b.peek(ENABLE), b.peek(ABRT_SOURCE)], ['S a0+ 01+ P', 1, 1 << 16]);
});

test('the master that sends a 1 against a 0 loses, in the address or in the data', async () => {
  for (const [script, status, carried] of [
    ['90 01', Status.ArbitrationLost, 'S 90- 01- P'],
    ['a0 10', Status.ArbitrationLost, 'S a0+ 10+ P'],
    ['a0 30', Status.Ok, 'S a0+ 20+ P'],
  ]) {
    const b = await bench({ busHz: 100_000 });
    b.driver.start();
    const other = remoteMaster(b.wire, script);
    assert.is(b.send(0x50, 0x20), status);
    b.pass(1000);
    assert.equal(
      [b.bus.text(), other.lost, b.driver.abortSource],
      [carried, status === Status.Ok, other.lost ? 0 : 1 << 12],
    );
  }
});

test("a transfer waits for a busy bus, and is not ended by the other master's STOP", async () => {
  const b = await bench({ irq: 5 });
  remoteMaster(b.wire, '90 01 02');
  b.pass(20);
  assert.is(b.send(0x50, 9), Status.Ok);
  assert.is(b.bus.text(), 'S 90- 01- 02- P S a0+ 09+ P');
});

test('a stretched clock delays a transfer, and a stuck one times it out until it is freed', async () => {
  const b = await bench({ irq: 5 });
  b.machine.clock.after(30_000, () => b.wire.holdClock(20e6));
  assert.is(b.send(0x50, 1, 2, 3), Status.Ok);
  const stretch = b.bus.events.find(({ kind }) => kind === 'stretch');
  assert.ok(stretch.endNs - stretch.startNs > 19.9e6);
  b.machine.clock.after(30_000, () => b.wire.holdClock(Number.POSITIVE_INFINITY));
  assert.equal([b.send(0x50, 1, 2, 3), b.send(0x50, 4)], [Status.Timeout, Status.Timeout]);
  b.wire.holdClock(0);
  assert.is(b.send(0x50, 5), Status.Ok);
  assert.match(b.bus.text(), /P S a0\+ 05\+ P$/);
});

test('a device that holds SDA is clocked out and the transfer goes through; a short is a fault', async () => {
  const b = await bench();
  b.wire.holdData(7);
  assert.equal([b.send(0x50, 1), b.driver.counters.recoveries, b.bus.text()], [Status.Ok, 1, 'S a0+ 01+ P']);
  assert.equal([b.bus.events[0].kind, b.bus.events[0].value], ['clear', 7]);
  b.wire.holdData(Number.POSITIVE_INFINITY);
  assert.equal([b.send(0x50, 1), b.driver.abortSource], [Status.HardwareFault, 1 << 17]);
});

test('a build without bus clear sees a held SDA as lost arbitration, and cannot recover', async () => {
  const b = await bench({ busClear: false });
  b.wire.holdData(7);
  assert.equal([b.send(0x50, 1), b.driver.recover(), b.rules()], [Status.ArbitrationLost, Status.Unsupported, []]);
});

/** A DMA channel that answers a request line after a microsecond, and counts its bursts. Unlike dw-dmac, it can do 48. */
function channelOn({ machine }, request, toDevice) {
  let job = null;
  const burst = machine.clock.alarm(() => {
    if (!request.level || channel.remaining() === 0) return;
    channel.bursts++;
    for (let n = Math.min(job.burstWords, channel.remaining()); n > 0; n--) {
      if (toDevice) machine.bus.write(job.address, 4, job.view.getUint32(4 * job.done++));
      else job.view.setUint32(4 * job.done++, machine.bus.read(job.address, 4));
    }
    burst.after(1000);
  });
  request.listen(() => burst.after(1000));
  const channel = {
    bursts: 0,
    start(memory, words, address, burstWords) {
      job = { view: new DataView(memory.buffer), words, address, burstWords, done: 0 };
      burst.after(1000);
      return Status.Ok;
    },
    remaining: () => (job ? job.words - job.done : 0),
    stop() {
      job = null;
      return Status.Ok;
    },
  };
  return channel;
}

for (const [watermark, burstWords, bursts] of [
  [16, 48, 5],
  [48, 16, 15],
]) {
  test(`by DMA, a block of 240 at watermark ${watermark} takes ${bursts} bursts of ${burstWords}`, async () => {
    const b = await bench({ irq: 5 });
    const transmit = channelOn(b, b.model.transmitRequest, true);
    const receive = channelOn(b, b.model.receiveRequest, false);
    const driver = new DwI2cDma(b.part, { transmit, receive, burstWords });
    assert.is(driver.transfer(0x50, counting(240), 240, NONE, 0), Status.Ok);
    assert.equal([b.peek(0x8c), b.peek(0x90), transmit.bursts], [watermark, burstWords - 1, bursts]);
    assert.equal(Uint8Array.from(b.device.written), counting(240));

    assert.is(driver.transfer(0x51, counting(240), 240, NONE, 0), Status.NoDevice);
    const read = new Uint8Array(250);
    assert.is(driver.transfer(0x50, counting(2), 2, read, 250), Status.Ok);
    assert.equal([read, receive.bursts, b.rules()], [counting(250), bursts, []]);
    assert.is(driver.transfer(0x50, counting(300), 300, read, 250), Status.Invalid);
  });
}

async function slaveBench(options, part = { irq: 5 }) {
  const b = await bench(part);
  const messages = [];
  const responder = {
    replies: 0,
    received: (bytes, length, isGeneralCall) =>
      messages.push([isGeneralCall ? 'all' : 'me', ...bytes.subarray(0, length)]),
    reply(into) {
      into.set([0x10, 0x20, 0x30].map((byte) => byte + this.replies));
      this.replies++;
      return 3;
    },
  };
  const slave = new DwI2cSlave(b.part, options, responder);
  assert.is(slave.start(), Status.Ok);
  const ask = (script) => {
    const outcome = remoteMaster(b.wire, script);
    for (let i = 0; i < 200; i++) {
      sleepMicros(25);
      if (part.irq === undefined) slave.poll();
    }
    return outcome;
  };
  return { ...b, slave, messages, responder, ask };
}

for (const part of [{ irq: 5 }, {}]) {
  test(`a slave takes writes and answers reads in bulk: ${JSON.stringify(part)}`, async () => {
    const b = await slaveBench({ address: 0x33, bufferBytes: 4 }, part);
    assert.equal(b.ask('66 01 02 S 67 r r r r r').read, [0x10, 0x20, 0x30, 0x11, 0x21]);
    assert.equal([b.responder.replies, b.slave.abortSource], [2, 1 << 13]);
    assert.equal(b.ask('67 r').read, [0x12]);
    b.ask('66 03 S 66 04 05 06 07 08');
    assert.equal(b.ask('68 09 S 00 09').acks, [0, 0, 0, 0]);
    assert.equal(
      [b.messages, b.rules()],
      [
        [
          ['me', 1, 2],
          ['me', 3],
          ['me', 4, 5, 6, 7],
          ['me', 8],
        ],
        [],
      ],
    );
  });
}

test('a slave answers a ten-bit address and general calls', async () => {
  const b = await slaveBench({ address: I2C_TEN_BIT | 0x1c3, answersGeneralCall: true });
  assert.equal(b.ask('f2 c3 01 S f3 r').read, [0x10]);
  assert.equal(b.ask('f2 c4 S f3').acks, [1, 0, 0]);
  b.ask('00 06');
  b.ask('f2 c3 02');
  assert.equal(b.messages, [
    ['me', 1],
    ['all', 6],
    ['me', 2],
  ]);
  assert.throws(() => new DwI2cSlave(b.part, { address: 0x78 }, b.responder), /no I2C slave address/);
});

test('a slave holds SCL low until it has a byte, or is disabled', async () => {
  const b = await slaveBench({ address: 0x33 }, {});
  const outcome = remoteMaster(b.wire, '67 r');
  b.pass(10_000);
  assert.equal([outcome.done, b.peek(RAW) & 0x20, b.peek(STATUS) & 0x41], [false, 0x20, 0x41]);
  b.slave.stop();
  b.pass(1000);
  assert.equal([outcome.read, b.peek(ENABLE_STATUS)], [[0xff], 2]);
});

test('a slave aborts over stale bytes, a read command, and a byte that the bus did not carry', async () => {
  for (const [source, address, before, after] of [
    [1 << 13, 0x33, [1], []],
    [1 << 15, 0x33, [], [0x100]],
    [0x5000, 0x50, [], [0xf0]],
  ]) {
    const b = await bench();
    b.poke(SAR, address);
    b.open(0x02);
    b.poke(DATA_CMD, ...before);
    remoteMaster(b.wire, `${(2 * address + 1).toString(16)} r`);
    b.pass(1000);
    b.poke(DATA_CMD, ...after);
    b.pass(1000);
    assert.is(b.peek(ABRT_SOURCE), source);
  }
});

test.run();
