import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Project } from './installed.ts';

const project = new Project('waveforms');
for (const name of ['buses.ts', 'gates.ts'])
  project.write(name, readFileSync(new URL(`programs/${name}`, import.meta.url)));

test.before(() => project.ok('tsfw run buses.ts --board arc-switch --vcd buses.vcd --trace buses.trace'));

function decode(decoder, annotations) {
  const { stdout } = project.ok(`sigrok-cli -i buses.vcd -I vcd:compress=200 -P ${decoder} -A ${annotations}`);
  return stdout
    .replace(/^\w+-1: /gm, '')
    .trim()
    .split('\n');
}

/** The low bytes of the values that the trace has for one register. */
function traced(access) {
  const lines = project.read('buses.trace').matchAll(new RegExp(` ${access} 0x0*([\\da-f]{2,})`, 'g'));
  return [...lines].map(([, value]) => value.slice(-2).toUpperCase());
}

/** The times of a wire's edges, each with the level after it. */
function edges(file, name) {
  const dump = project.read(file);
  const [, code] = new RegExp(`\\$var wire 1 (\\S+) ${name} `).exec(dump);
  const steps = dump
    .split('\n#')
    .slice(2)
    .map((step) => step.split('\n'));
  return steps.flatMap(([time, ...changes]) =>
    changes.filter((change) => change.slice(1) === code).map((change) => [Number(time), Number(change[0])]),
  );
}

test('sigrok reads the I2C transfers, and the polling of a busy EEPROM', () => {
  const events = decode('i2c:scl=i2c_scl:sda=i2c_sda', 'i2c=addr-data').filter((line) => !/^(Read|Write)$/.test(line));
  const text = events.join(', ');
  const offset = 'Start, Address write: 50, ACK, Data write: 01, ACK, Data write: 23, ACK';
  assert.match(text, `${offset}, Data write: C3, ACK, Data write: 5A, ACK, Stop`);
  assert.match(text, /Address (read|write): 50, NACK, Stop/);
  assert.match(text, `${offset}, Start repeat, Address read: 50, ACK, Data read: C3, ACK, Data read: 5A, NACK, Stop`);
});

test('sigrok reads on SPI each byte that the driver sent and received', () => {
  const spi = 'spi:clk=spi_sck:mosi=spi_mosi:miso=spi_miso:cs=spi_cs0';
  assert.ok(traced('spi read DRR').includes('87'), "the switch's family");
  assert.equal(decode(spi, 'spi=mosi-data'), traced('spi write DTR'));
  assert.equal(decode(spi, 'spi=miso-data'), traced('spi read DRR'));
});

test('sigrok reads the MDIO frames', () => {
  const frames = decode('mdio:mdc=mac_mdc:mdio=mac_mdio', 'mdio=decode').map((line) => line.replace(/\s+/g, ' '));
  assert.equal(frames, ['WRITE: 0461 PHYAD: 01 REGAD: 04', 'READ: 0022 PHYAD: 01 REGAD: 02']);
});

test('a trace names fields and lines, behind SPI too', () => {
  assert.match(
    project.read('buses.trace'),
    /^ +\d+ switch read CHIP_ID_1 0x91 CHIP=9 START @ firmware\/drivers\/\S+\.ts:\d+$/m,
  );
});

test('gates and interrupts are drawn when they change, for source too', () => {
  project.ok('tsfw run gates.ts --board tsn-switch --source --vcd gates.vcd');
  const gate = edges('gates.vcd', 'port1_gate7');
  const opening = gate.findLastIndex(([, level], index) => level === 1 && index + 2 < gate.length);
  assert.equal(
    [1, 2].map((later) => gate[opening + later][0] - gate[opening][0]),
    [20_000, 100_000],
  );
  assert.equal(edges('gates.vcd', 'port0_gate7'), []);
  const [rise] = edges('gates.vcd', 'bridge_irq0').find(([time, level]) => level === 1 && time > 1_000_000);
  assert.ok(rise < 1_100_000, `the sleep of 1 ms ended at ${rise} ns`);
});

test.run();
