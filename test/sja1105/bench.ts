// The board's driver on its models, without an image.

import { board as described } from '../../boards/sja1105-switch.ts';
import { AxiEthernetFifo } from '../../firmware/drivers/axi-ethernet/driver.ts';
import { Phy } from '../../firmware/drivers/phy/driver.ts';
import { SerialNumber } from '../../firmware/drivers/serial-number/driver.ts';
import { Sja1105 } from '../../firmware/drivers/sja1105/driver.ts';
import { UartLite } from '../../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxSpi } from '../../firmware/drivers/xilinx-spi/driver.ts';
import { XilinxTimer } from '../../firmware/drivers/xilinx-timer/driver.ts';
import { getU32BE, Status, sleepMicros } from '../../hal/index.ts';
import { sourceBoard } from '../support/source-board.ts';
import { plugStations } from '../support/stations.ts';

let last = null;

/** `wiring` changes every network port. The PHYs have just the latencies that the driver knows. */
export async function openSja({ wiring = {}, host = {}, ...options } = {}) {
  const own = described.parts.switch;
  const ports = own.ports.map((port) => ({ ...port, latencySpreadNs: 0, ...wiring }));
  const parts = { ...described.parts, switch: { ...own, ports, host: { ...own.host, ...host } } };
  const platform = {
    interrupts: new XilinxIntc(parts.intc),
    timebase: new XilinxTimer(parts.timer),
    console: new UartLite(parts.uart),
  };
  // Timers outlive their board.
  for (const timer of last ? [last.watch, ...last.cpu.ports.map((port) => port.timer)] : []) timer.stop();
  const { machine, consoleText } = await sourceBoard({ ...described, parts }, platform, options);
  const mac = new AxiEthernetFifo(parts.mac, parts.fifo);
  const spi = new XilinxSpi(parts.spi, 0, 1);
  const phys = [0, 1, 2, 3].map((address) => new Phy(mac.mdio, { address }));
  last = new Sja1105(parts.switch, { spi, mac, phys, serialNumber: new SerialNumber(parts.serial) });
  return { machine, consoleText, spi, mac, chip: last, model: machine.parts.get('switch').chip };
}

export function ok(status) {
  if (status !== Status.Ok) throw new Error(`The status is ${Status[status]}.`);
}

/** A switch that forwards between four stations in VLAN 1. `prepare` runs before the first `apply`. */
export async function runningSja({ prepare = () => {}, ...options } = {}) {
  const bench = await openSja(options);
  const { chip, machine } = bench;
  const stations = plugStations(machine);
  const streams = recordStreams(bench.spi);
  ok(chip.start());
  ok(chip.fdb.clear());
  ok(chip.fdb.setVlan(1, 0b11111, 0b11111));
  for (let port = 0; port < 5; port++) ok(chip.fdb.setPortVlan(port, 1));
  prepare(chip);
  ok(chip.apply());
  for (const { phy, abilities } of chip.ports) ok(phy.start(abilities));
  sleepMicros(150_000);
  for (const port of chip.ports) ok(port.setLink(port.phy.poll()));
  /** Sends frames into a port, and returns the ports that any came out of. */
  const reached = (port, ...frames) => {
    for (const { heard } of stations) heard.length = 0;
    for (const frame of frames) stations[port].send(frame);
    sleepMicros(2000);
    return [...stations.keys()].filter((each) => stations[each].heard.length > 0);
  };
  const rules = () => machine.diagnostics.all.map(({ rule, message }) => rule ?? message);
  return { ...bench, stations, streams, reached, rules };
}

/** Records the static configuration of each load, as its bytes on SPI. */
export function recordStreams(spi) {
  const streams = [];
  const transfer = spi.transfer.bind(spi);
  spi.transfer = (bytes, length) => {
    const address = (getU32BE(bytes, 0) >>> 4) & 0x1fffff;
    if (address === 0x20000) streams.push(Buffer.alloc(0));
    if (address >>> 16 === 2) streams.push(Buffer.concat([streams.pop(), bytes.subarray(4, length)]));
    return transfer(bytes, length);
  };
  return streams;
}

/** The chip's words with no driver between. */
export function wordsOf(spi) {
  const transfer = (control, words) => {
    const bytes = Buffer.alloc(4 + 4 * words.length);
    for (const [index, word] of [control, ...words].entries()) bytes.writeUInt32BE(word >>> 0, 4 * index);
    ok(spi.transfer(bytes, bytes.length));
    return bytes;
  };
  const read = (address) => transfer((1 << 25) | (address << 4), [0]).readUInt32BE(4);
  const write = (address, ...words) => void transfer((1 << 31) | (address << 4), words);
  /** Resets the chip, sends a stream, and returns the status word. */
  const load = (stream) => {
    sleepMicros(1000);
    write(0x100440, 4);
    sleepMicros(1000);
    const words = Array.from({ length: stream.length / 4 }, (_, index) => stream.readUInt32BE(4 * index));
    for (let at = 0; at < words.length; at += 64) write(0x20000 + at, ...words.slice(at, at + 64));
    return read(1);
  };
  return { read, write, load };
}

/** `entries` are pairs of gates and nanoseconds. */
export function listOf(entries, more = {}) {
  return {
    baseTimeNs: 0n,
    cycleTimeNs: entries.reduce((sum, [, ns]) => sum + ns, 0),
    cycleExtensionNs: 0,
    entryCount: entries.length,
    gates: Uint8Array.from(entries, ([gates]) => gates),
    intervalsNs: Uint32Array.from(entries, ([, ns]) => ns),
    ...more,
  };
}
