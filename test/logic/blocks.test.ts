import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Clock } from '../../emulator/kernel/clock.ts';
import { Oscillator } from '../../emulator/kernel/oscillator.ts';
import { Random } from '../../emulator/kernel/random.ts';
import { AsyncFifo } from '../../emulator/logic/async-fifo.ts';
import { ClockDomain } from '../../emulator/logic/domain.ts';
import { DwDataSync } from '../../emulator/logic/dw-data-sync.ts';
import { DwFir } from '../../emulator/logic/dw-fir.ts';
import { DwGraySync } from '../../emulator/logic/dw-gray-sync.ts';
import { DwProdSum } from '../../emulator/logic/dw-prod-sum.ts';
import { DwSqrtSeq } from '../../emulator/logic/dw-sqrt-seq.ts';
import { Synchronizer } from '../../emulator/logic/synchronizer.ts';
import { refuses } from '../support/refusal.ts';

const SEEDED = { seed: 1, numRuns: 60 };
const width = fc.integer({ min: 1, max: 70 });
const word = fc.bigInt({ min: 0n, max: 2n ** 70n });
const read = (bits, size, signed) => (signed ? BigInt.asIntN(size, bits) : BigInt.asUintN(size, bits));
const tick = (block, pins = {}) => Object.assign(block, pins).tick();

/** A 100 MHz domain. `after(n, look)` runs n cycles, and gives what `look` saw just after each edge. */
function bench() {
  const clock = new Clock();
  const domain = new ClockDomain(clock, new Oscillator(100e6));
  clock.advanceTo(1);
  const after = (cycles, look = () => {}) =>
    Array.from({ length: cycles }, () => {
      clock.advanceTo(clock.now + 10);
      return look();
    });
  return { clock, domain, after, random: new Random(1) };
}

test('a domain stops when its logic is done, and starts again in phase', () => {
  const { clock, domain } = bench();
  const edges = [];
  domain.add(() => edges.push(clock.now) % 2 === 1);
  for (const time of [1, 86_400e9 + 3]) {
    clock.advanceTo(time);
    domain.wake();
    clock.advanceTo(time + 1000);
    assert.is(clock.nextEventAt, Infinity);
  }
  assert.equal(edges, [10, 20, 86_400e9 + 10, 86_400e9 + 20]);
});

test('DW_fir loads its coefficients as in Table 1-6, and resets without a clock', () => {
  const fir = new DwFir({ dataInWidth: 8, coefWidth: 8, dataOutWidth: 18, order: 8 });
  const rows = Array.from({ length: 9 }, (_, cycle) => {
    tick(fir, { coefShiftEn: cycle < 8, coefIn: BigInt(cycle + 1) });
    return fir.coefficients.toReversed().join('');
  });
  assert.is(rows.join(' '), '10000000 21000000 32100000 43210000 54321000 65432100 76543210 87654321 87654321');
  tick(fir, { dataIn: 5n });
  assert.equal([fir.dataOut, fir.coefOut], [5n, 1n]);
  fir.rstN = false;
  assert.equal([fir.dataOut, fir.coefOut], [0n, 0n]);
});

test('two cascaded DW_fir follow the difference equation at any width', () => {
  const words = fc.array(word, { minLength: 20, maxLength: 20 });
  const shape = fc.record({
    dataInWidth: width,
    coefWidth: width,
    dataOutWidth: width,
    order: fc.integer({ min: 2, max: 8 }),
  });
  const follows = (p, tc, someCoefficients, samples) => {
    const coefficients = someCoefficients.slice(0, 2 * p.order);
    const [first, second] = [new DwFir(p), new DwFir(p)];
    const both = (pins) => {
      tick(second, { ...pins, tc, coefIn: first.coefOut, initAccVal: first.dataOut });
      tick(first, { ...pins, tc });
    };
    for (const coefIn of coefficients) both({ coefShiftEn: true, coefIn });
    samples.forEach((dataIn, n) => {
      both({ coefShiftEn: false, dataIn });
      const terms = coefficients.map(
        (c, i) => read(c, p.coefWidth, tc) * read(samples[n - i] ?? 0n, p.dataInWidth, tc),
      );
      assert.is(
        second.dataOut,
        BigInt.asUintN(
          p.dataOutWidth,
          terms.reduce((a, b) => a + b),
        ),
      );
    });
  };
  fc.assert(fc.property(shape, fc.boolean(), words, words, follows), SEEDED);
});

function cyclesToRoot(sqrt, a, pinsAt = () => ({})) {
  tick(sqrt, { a, start: true });
  let cycles = 0;
  for (; !sqrt.complete; cycles++) {
    assert.is(sqrt.root, null);
    tick(sqrt, { start: false, ...pinsAt(cycles) });
  }
  return cycles;
}

test('DW_sqrt_seq takes the cycles of Table 1-6, and one more for each that it is held', () => {
  for (const [modes, fewer] of Object.entries({ '000': 2, '010': 1, 100: 1, 101: 2, 110: 0, 111: 1 })) {
    const [inputMode, outputMode, earlyStart] = [...modes].map(Number);
    const sqrt = new DwSqrtSeq({ width: 9, numCyc: 4, inputMode, outputMode, earlyStart });
    assert.equal([cyclesToRoot(sqrt, 400n), sqrt.root], [4 - fewer, 20n]);
    assert.is(
      cyclesToRoot(sqrt, 400n, (cycle) => ({ hold: cycle < 2 })),
      6 - fewer,
    );
    cyclesToRoot(sqrt, 400n, () => ({ a: 9n }));
    assert.is(sqrt.root, inputMode ? 20n : null);
  }
});

test('DW_sqrt_seq gives the root of the magnitude at any width', () => {
  const isRoot = (extra, signed, a) => {
    const sqrt = new DwSqrtSeq({ width: 5 + extra, tcMode: Number(signed) });
    cyclesToRoot(sqrt, a);
    const value = read(a, 5 + extra, signed);
    const magnitude = value < 0n ? -value : value;
    return sqrt.root ** 2n <= magnitude && magnitude < (sqrt.root + 1n) ** 2n;
  };
  fc.assert(fc.property(width, fc.boolean(), word, isRoot), { ...SEEDED, examples: [[2, true, 64n]] });
});

test('a synchronous reset waits for the clock, and an asynchronous one does not', () => {
  for (const rstMode of [0, 1]) {
    const sqrt = new DwSqrtSeq({ width: 8, rstMode });
    const pipe = new DwProdSum({ stages: 2, rstMode });
    cyclesToRoot(sqrt, 4n);
    tick(pipe, { launch: true });
    for (const block of [sqrt, pipe]) block.rstN = false;
    assert.equal([sqrt.complete, pipe.arrive], [rstMode === 1, rstMode === 1]);
    for (const block of [sqrt, pipe]) block.tick();
    assert.equal([sqrt.complete, pipe.arrive], [false, false]);
  }
});

test('DW_lp_piped_prod_sum gives the sum after the register levels of Table 1-5', () => {
  const bit = fc.integer({ min: 0, max: 1 });
  const stages = fc.integer({ min: 1, max: 6 });
  const shape = fc.record({
    aWidth: width,
    bWidth: width,
    sumWidth: width,
    inReg: bit,
    outReg: bit,
    tcMode: bit,
    stages,
  });
  const sums = (p, pairs) => {
    const pipe = new DwProdSum({ ...p, numInputs: pairs.length });
    const pack = (side, size) => pairs.reduceRight((all, pair) => (all << BigInt(size)) | read(pair[side], size), 0n);
    Object.assign(pipe, { a: pack(0, p.aWidth), b: pack(1, p.bWidth), launch: true, launchId: 7n });
    let cycles = 0;
    for (; !pipe.arrive; cycles++) {
      pipe.tick();
      pipe.launch = false;
    }
    const sum = pairs.reduce((all, [a, b]) => all + read(a, p.aWidth, p.tcMode) * read(b, p.bWidth, p.tcMode), 0n);
    const levels =
      p.stages +
      [
        [-1, 0],
        [0, 1],
      ][p.inReg][p.outReg];
    assert.equal([cycles, pipe.sum, pipe.arriveId, pipe.pushOutN], [levels, read(sum, p.sumWidth), 7n, false]);
  };
  fc.assert(fc.property(shape, fc.array(fc.tuple(word, word), { minLength: 1 }), sums), SEEDED);
});

test('DW_lp_piped_prod_sum closes bubbles, fills, overflows and drains, as Figures 1-4 and 1-6 are described', () => {
  const pipe = new DwProdSum({ stages: 3, outReg: 1 });
  const rows = [
    [1, 1],
    [0, 1],
    [2, 1],
    [0, 1],
    [3, 1],
    [4, 1],
    [5, 0],
    [0, 0],
    [0, 0],
    [0, 0],
  ].map(([id, acceptN]) => {
    tick(pipe, { launch: id > 0, launchId: BigInt(id), acceptN: acceptN === 1 });
    return `${pipe.pipeCensus}${pipe.pipeFull ? 'F' : ''}${pipe.pipeOvf ? 'O' : ''}:${pipe.arriveId ?? ''}`;
  });
  assert.is(rows.join(' '), '1: 1: 2:1 2:1 3F:1 3FO:1 3:2 2:3 1:5 0:');
  const unpiped = new DwProdSum({ stages: 1 });
  tick(unpiped, { launch: true, acceptN: true });
  assert.equal([unpiped.arrive, unpiped.pipeOvf, unpiped.pipeCensus], [true, true, 0]);
});

test('parameters outside the datasheets are refused by name', () => {
  const { domain, random } = bench();
  refuses(() => new DwFir({ dataInWidth: 8, coefWidth: 8, dataOutWidth: 18, order: 257 }), /order is 257.*2 to 256/);
  refuses(() => new DwSqrtSeq({ width: 8, numCyc: 5 }), /numCyc is 5.*3 to 4/);
  refuses(() => new DwSqrtSeq({ width: 8, inputMode: 0, earlyStart: 1 }), /earlyStart needs/);
  refuses(() => new DwProdSum({ stages: 0 }), /stages is 0/);
  refuses(() => new DwGraySync(domain, random, { width: 3, offset: 4n }), /offset is 4/);
  refuses(() => new AsyncFifo(12, domain, domain, random), /power of two/);
});

test('DW_gray_sync runs through the 10-state sequence of Table 1-5, and wraps', () => {
  const { domain, random, after } = bench();
  const counter = new DwGraySync(domain, random, { width: 4, offset: 3n });
  const codes = '0010 0110 0111 0101 0100 1100 1101 1111 1110 1010 0010'.split(' ');
  codes.forEach((code, step) => {
    after(6);
    const { source, destination } = counter;
    assert.is(destination.sync.output ^ 0b0010n, BigInt(`0b${code}`));
    assert.equal(
      [source.offsetCount, source.count, destination.count],
      [0, 3, 3].map((n) => BigInt(n + (step % 10))),
    );
    counter.increment();
  });
});

test('DW_gray_sync shows a count after its stages, its output register and its pipeline', () => {
  const cases = [
    [{}, 3],
    [{ regCountD: 0 }, 2],
    [{ fSyncType: 0 }, 1],
    [{ fSyncType: 1 }, 2],
    [{ fSyncType: 4 }, 5],
    [{ pipeDelay: 2 }, 5],
  ];
  for (const [parameters, cycles] of cases) {
    const { domain, random, after } = bench();
    const counter = new DwGraySync(domain, random, { verifEn: 0, ...parameters });
    counter.increment();
    const seen = after(8, () => {
      counter.source.tick();
      return counter.destination.count;
    });
    assert.is(seen.indexOf(1n) + 1, cycles, JSON.stringify(parameters));
  }
});

test("DW_gray_sync has unregistered outputs, a test stage, and the stale count after Figure 1-3's short reset", () => {
  const { clock, domain, random, after } = bench();
  const { source, destination } = new DwGraySync(domain, random, {
    width: 3,
    offset: 2n,
    verifEn: 0,
    regCountS: 0,
    tstMode: 1,
  });
  const counts = (cycles) => after(cycles, () => destination.count).join('');
  source.en = true;
  assert.equal([source.count, source.offsetCount], [3n, 0n]);
  // After the falling edge, so the test stage takes it a cycle later.
  clock.advanceTo(7);
  destination.sync.test = true;
  source.tick();
  assert.is(counts(4), '2223');
  destination.sync.test = false;
  tick(source, { initN: false });
  destination.initN = false;
  assert.is(counts(1), '2');
  destination.initN = true;
  assert.is(counts(2), '32');
});

test('missampling tears a binary counter, but neither a Gray counter nor a filtered bus', () => {
  for (const verifEn of [0, 1, 2, 3, 4]) {
    const { clock, domain, random, after } = bench();
    const binary = new Synchronizer(domain, random, { verifEn });
    const gray = new DwGraySync(domain, random, { verifEn });
    const filtered = Object.assign(new DwDataSync(domain, random, { verifEn, filtSize: 3 }), { filt: 4 });
    const torn = new Set();
    for (let count = 1n; count < 200n; count++) {
      clock.advanceTo(clock.now + random.below(10));
      binary.drive(count);
      filtered.drive(count);
      gray.increment();
      after(12, () => {
        const seen = { binary: binary.output, gray: gray.destination.count, filtered: filtered.data };
        for (const [name, value] of Object.entries(seen)) if (value !== count && value !== count - 1n) torn.add(name);
      });
    }
    assert.equal([[...torn], filtered.data, gray.destination.count], [verifEn ? ['binary'] : [], 199n, 199n]);
  }
});

test('DW_data_sync_1c measures the skews of Figure 1-3', () => {
  const { clock, domain, random, after } = bench();
  const sync = new DwDataSync(domain, random, { width: 9, filtSize: 2 });
  const passed = [];
  for (const value of [0x40, 0x48, 0x48, 0x48, 0xc8, 0xd8, 0xf8, 0xf8, 0xf8, 0xf8, 0xf8]) {
    sync.drive(BigInt(value));
    after(1, () => sync.dataAvail && passed.push([sync.data, sync.maxSkew]));
  }
  assert.equal(passed, [
    [0x48n, 1],
    [0xf8n, 2],
  ]);
  after(3);
  assert.is(clock.nextEventAt, Infinity);
});

test('the asynchronous FIFO keeps every word in order, at any two rates and any missampling', () => {
  const megahertz = fc.integer({ min: 10, max: 300 });
  const keeps = (writerMhz, readerMhz, verifEn, log2) => {
    const clock = new Clock();
    const [writer, reader] = [writerMhz, readerMhz].map((mhz) => new ClockDomain(clock, new Oscillator(mhz * 1e6)));
    const fifo = new AsyncFifo(2 ** log2, writer, reader, new Random(writerMhz), { verifEn });
    const taken = [];
    let sent = 0;
    writer.add(() => {
      if (sent === 100 || fifo.isFull) return false;
      fifo.push(sent++);
      return true;
    });
    reader.add(() => !fifo.isEmpty && taken.push(fifo.pop()) > 0);
    writer.wake();
    clock.advanceTo(1e6);
    assert.equal([taken, clock.nextEventAt], [[...Array(100).keys()], Infinity]);
  };
  fc.assert(fc.property(megahertz, megahertz, fc.nat(4), fc.integer({ min: 1, max: 5 }), keeps), SEEDED);
});

test.run();
