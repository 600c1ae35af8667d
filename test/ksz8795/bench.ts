import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board } from '../../boards/arc-switch.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { Ksz8795 } from '../../firmware/drivers/ksz8795/driver.ts';
import { Uart16550 } from '../../firmware/drivers/uart-16550/driver.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxSpi } from '../../firmware/drivers/xilinx-spi/driver.ts';
import { XilinxTimer } from '../../firmware/drivers/xilinx-timer/driver.ts';
import { Status } from '../../hal/index.ts';
import { brokenRules } from '../support/registers.ts';
import { sourceBoard } from '../support/source-board.ts';
import { frameOf, plugStations } from '../support/stations.ts';

export const A = '02:00:00:00:00:0a';
export const B = '02:00:00:00:00:0b';
export const GROUP = '01:00:5e:00:00:01';
export const EVERYONE = 'ff:ff:ff:ff:ff:ff';
/** Where a frame from port 0 goes when no table knows its address. */
export const FLOOD = [1, 2, 3, 4];
export const LINKS_UP_NS = 101e6;

/** Without the GMAC, so that a test can stand at the host port. */
const { mac: _, ...parts } = board.parts;
const BOARD = { ...board, parts };

export const ok = (status) => assert.is(status, Status.Ok);
export const hexOf = (bytes) => Buffer.from(bytes).toString('hex');

/** Stations on all five ports. */
function surround(machine) {
  const model = machine.parts.get('switch');
  const stations = plugStations({ clock: machine.clock, ports: [...machine.ports, model.hostJack] });
  const wait = (ns) => machine.clock.advanceTo(machine.clock.now + ns);
  const drops = [];
  machine.probes.onDrop = (_port, reason) => drops.push(reason);
  /** Sends a frame, or its bytes, into a port, and returns the ports that it came out of. */
  const reached = (port, frame, corrupt = false) => {
    for (const { heard } of stations) heard.length = 0;
    stations[port].jack.send(frame instanceof Uint8Array ? frame : frameOf(frame), corrupt);
    wait(2e6);
    return [...stations.keys()].filter((each) => stations[each].heard.length > 0);
  };
  return { machine, model, stations, wait, drops, reached, heard: (port) => stations[port].heard[0].bytes };
}

/** The chip alone, reached by the data sheet's own numbers at 25 MHz. No driver takes part. */
export async function bareChip() {
  const machine = await Machine.create(BOARD);
  const bench = surround(machine);
  const { wire } = machine.parts.get('spi');
  const shift = (...bytes) => {
    wire.select(1, machine.clock.now);
    const replies = bytes.map((byte) => {
      bench.wait(320);
      return wire.exchange(byte, 0, machine.clock.now - 320, machine.clock.now);
    });
    wire.select(0, machine.clock.now);
    return replies;
  };
  const access = (op, address, data) => shift((op << 5) | (address >> 7), (address << 1) & 0xff, ...data).slice(2);
  const w = (address, ...bytes) => access(2, address, bytes);
  const r = (address, count = 1) => hexOf(access(3, address, new Array(count).fill(0)));
  /** Lines such as `w 6e a0`. */
  const script = (text) => {
    for (const [, address, value] of text.matchAll(/w (\w\w) (\w\w)/g)) w(Number(`0x${address}`), Number(`0x${value}`));
  };
  bench.wait(LINKS_UP_NS);
  return { ...bench, shift, w, r, script };
}

/** The driver, through the SPI master, before it has started. */
export async function openChip(board = BOARD) {
  const { machine } = await sourceBoard(board, {
    interrupts: new XilinxIntc(parts.intc),
    timebase: new XilinxTimer(parts.timer),
    console: new Uart16550(parts.uart),
  });
  const spi = new XilinxSpi(parts.spi, 0);
  return { machine, spi, chip: new Ksz8795(spi) };
}

/** A started driver, with its links up. `written(action)` spells the register writes that the SPI wire saw. */
export async function startedChip() {
  const { machine, spi, chip } = await openChip();
  const bench = surround(machine);
  ok(chip.start());
  bench.wait(LINKS_UP_NS);
  let transfers = null;
  machine.parts.get('spi').wire.observe((event) => {
    if (event.kind === 'byte') transfers?.at(-1).push(event.mosi);
    else if (event.lines !== 0) transfers?.push([]);
  });
  const written = (action) => {
    transfers = [];
    action();
    const writes = transfers.filter(([first]) => first >> 5 === 2);
    transfers = null;
    return writes.map(([high, low, ...data]) => `${hexOf([(high << 7) | (low >> 1)])}=${hexOf(data)}`).join(' ');
  };
  return { ...bench, spi, chip, written };
}

/** Makes tests that each get a bench from `open`, and must break just the `rules` that they name. */
export function behavioursOf(open) {
  return (title, body, rules = []) =>
    test(title, async () => {
      const bench = await open();
      body(bench);
      assert.equal(brokenRules(bench.machine), rules);
    });
}

/** An IPv4 frame. `transport` is what follows the IP header. */
export function ipFrame({
  to = A,
  tag,
  protocol = 17,
  dscp = 0,
  source = [10, 0, 0, 1],
  target = [10, 0, 0, 2],
  transport = [],
}) {
  const header = [0x45, dscp << 2, 0, 40, 0, 0, 0, 0, 64, protocol, 0, 0, ...source, ...target];
  return { to, tag, type: 0x0800, length: 80, payload: [...header, ...transport] };
}
