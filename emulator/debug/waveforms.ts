// The buses are modelled a byte or a frame at a time. This draws the edges that each stands for.

import type { Clock } from '../kernel/clock.ts';
import { interruptsOf } from '../kernel/interrupt-line.ts';
import type { Machine } from '../kernel/machine.ts';
import type { Signal } from '../kernel/signal.ts';
import { type I2cEvent, I2cWire } from '../wires/i2c.ts';
import type { MdioBus, MdioFrame } from '../wires/mdio.ts';
import { type SpiEvent, SpiWire } from '../wires/spi.ts';
import type { TextSink } from './text-stream.ts';
import { Vcd } from './vcd.ts';

const GATES = 8;

/** Call it before power-up, and the result's `end` after the run. */
export function recordWaveforms(machine: Machine, sink: TextSink): Vcd {
  const { clock, probes } = machine;
  const vcd = new Vcd(clock, sink);
  for (const [name, bus] of probes.mdioBuses) drawMdio(vcd, name, bus, clock);
  const drawn = new Set<unknown>();
  for (const [name, part] of machine.parts) {
    // The parts on a bus hold its wire too, and come after its master.
    for (const wire of Object.values(part).filter((field) => !drawn.has(field))) {
      if (wire instanceof I2cWire) drawI2c(vcd, name, wire);
      if (wire instanceof SpiWire) drawSpi(vcd, name, wire);
      drawn.add(wire);
    }
  }

  const follow = (name: string, signal: Signal): void => {
    const drive = vcd.wire(name, signal.level);
    signal.listen((level) => drive(clock.now, level));
  };
  follow('cpu_irq', machine.cpuInterrupt);
  for (const [name, description] of Object.entries(machine.board.parts)) {
    for (const { line } of interruptsOf(description)) follow(`${name}_irq${line}`, machine.irq(line));
  }

  for (const [name, group] of machine.pins) {
    const isHigh = (pin: number): boolean => ((group.levels >>> pin) & 1) === 1;
    const pins = Array.from({ length: group.width }, (_, pin) => vcd.wire(`${name}_${pin}`, isHigh(pin)));
    group.watch(() => {
      for (const [pin, drive] of pins.entries()) drive(clock.now, isHigh(pin));
    });
  }
  if (machine.resets.hasSource) {
    const drive = vcd.wire('board_reset', false);
    machine.resets.listen(({ timeNs }) => {
      drive(timeNs, true);
      drive(timeNs, false);
    });
  }

  if (probes.gatedPorts.size > 0) {
    const gatesOf = (port: number): ReturnType<Vcd['wire']>[] =>
      Array.from({ length: GATES }, (_, queue) => vcd.wire(`port${port}_gate${queue}`, true));
    const ports = new Map([...probes.gatedPorts].map((port) => [port, gatesOf(port)]));
    probes.onGates = (port: number, open: number): void => {
      for (const [queue, drive] of ports.get(port)?.entries() ?? []) drive(clock.now, (open >> queue) & 1);
    };
  }
  vcd.begin(machine.board.name);
  return vcd;
}

/** Returns the bits with the most significant first. */
function bitsOf(value: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => (value >> (count - 1 - index)) & 1);
}

/** IEEE 802.3, 22.2.4.5. MDIO is read as MDC rises. */
function drawMdio(vcd: Vcd, name: string, bus: MdioBus, clock: Clock): void {
  const mdc = vcd.wire(`${name}_mdc`, false);
  const mdio = vcd.wire(`${name}_mdio`, true);
  bus.onFrame = ({ isWrite, address, register, value, isAnswered, bits, mdcHz }: MdioFrame): void => {
    const opening = isWrite ? [0, 1, 0, 1] : [0, 1, 1, 0];
    const turnaround = [1, isWrite || isAnswered ? 0 : 1];
    const frame = [...opening, ...bitsOf(address, 5), ...bitsOf(register, 5), ...turnaround, ...bitsOf(value, 16)];
    const periodNs = 1e9 / mdcHz;
    for (const [index, bit] of [...new Array(bits - frame.length).fill(1), ...frame].entries()) {
      const startNs = clock.now - (bits - index) * periodNs;
      mdio(startNs, bit);
      mdc(startNs + periodNs / 4, 1);
      mdc(startNs + (3 * periodNs) / 4, 0);
    }
    mdio(clock.now, 1);
  };
}

/** Inside a transfer, each event begins and ends with SCL low, so a stretch needs no edge. */
function drawI2c(vcd: Vcd, name: string, wire: I2cWire): void {
  const scl = vcd.wire(`${name}_scl`, true);
  const sda = vcd.wire(`${name}_sda`, true);
  wire.observe(({ kind, value, startNs, endNs }: I2cEvent): void => {
    const pulses = {
      start: [[1, 0]],
      stop: [[0, 1]],
      byte: bitsOf(value, 8).map((bit) => [bit, bit]),
      ack: [value ? [0, 0] : [1, 1]],
      clear: [...new Array(kind === 'clear' ? value : 0).fill([0, 0]), [0, 1]],
      stretch: [],
    }[kind];
    const periodNs = (endNs - startNs) / pulses.length;
    if (kind === 'clear') scl(startNs, 0);
    for (const [index, [before, after]] of pulses.entries()) {
      const at = (fraction: number): number => startNs + (index + fraction) * periodNs;
      sda(at(0.25), before);
      scl(at(0.5), 1);
      sda(at(0.75), after);
      // After a STOP, SCL stays high.
      if (after <= before) scl(at(1), 0);
    }
  });
}

function drawSpi(vcd: Vcd, name: string, wire: SpiWire): void {
  const sck = vcd.wire(`${name}_sck`, false);
  const mosi = vcd.wire(`${name}_mosi`, false);
  const miso = vcd.wire(`${name}_miso`, true);
  const selects = wire.usedLines.map((line) => ({ line, drive: vcd.wire(`${name}_cs${line}`, true) }));
  let selectedNs: number | null = null;
  wire.observe((event: SpiEvent): void => {
    if (event.kind === 'select') {
      for (const { line, drive } of selects) drive(event.timeNs, !(event.lines & (1 << line)));
      selectedNs = event.timeNs;
      return;
    }
    const [idle, isLate] = bitsOf(event.mode, 2);
    // The clock's polarity is known only from the first byte, but it applied before the select.
    if (selectedNs !== null) sck(selectedNs - 1, idle);
    selectedNs = null;
    const periodNs = (event.endNs - event.startNs) / 8;
    const [out, back] = [bitsOf(event.mosi, 8), bitsOf(event.miso, 8)];
    for (let index = 0; index < 8; index++) {
      const at = (fraction: number): number => event.startNs + (index + fraction) * periodNs;
      mosi(at(isLate / 4), out[index]);
      miso(at(isLate / 4), back[index]);
      sck(at(0.25), !idle);
      sck(at(0.75), idle);
    }
  });
}
