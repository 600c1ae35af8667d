import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { blockDesign, handoff, range } from './handoff.ts';
import { designFile, imported } from './support.ts';

/** A design whose only memories are these ports of block RAM. */
function withPorts(ports, change = () => {}) {
  const modules = blockDesign();
  const registers = modules.cpu.map.filter(({ MEMTYPE }) => MEMTYPE !== 'MEMORY');
  modules.cpu.map = [...ports.map((port) => range(...port, 'MEMORY')), ...registers];
  change(modules);
  return imported(designFile('system.hwh', handoff(modules)));
}

const layout = ({ memories }) => memories.map(({ base, size, holds }) => [base, size, holds.join()]);
const FETCHED = ['ilmb', 0, 0x10000, 'ILMB'];
const STORED = ['dlmb', 0x10000000, 0x10000, 'DLMB'];

test('code and data get different bytes of a block RAM that is at two addresses', async () => {
  const board = await withPorts([FETCHED, STORED]);
  assert.equal(layout(board), [
    [0, 0x8000, 'code'],
    [0x10008000, 0x8000, 'data'],
  ]);
  assert.match(board.notes.join(), '0x0 and 0x10000000 lead to one block RAM, bram. Code gets its lower part');
});

test('a smaller window shows the bytes that its low address bits select', async () => {
  assert.equal(layout(await withPorts([FETCHED, ['dlmb', 0x10008000, 0x8000, 'DLMB']])), [
    [0, 0xc000, 'code'],
    [0x1000c000, 0x4000, 'data'],
  ]);
});

test('two block RAMs are both used whole', async () => {
  const board = await withPorts([FETCHED, STORED], (modules) => {
    modules.second = { ip: 'blk_mem_gen:8.4', buses: { BRAM_PORTA: 'port_a' } };
    modules.bram.buses = { BRAM_PORTA: 'port_b' };
  });
  assert.equal(layout(board), [
    [0, 0x10000, 'code'],
    [0x10000000, 0x10000, 'data'],
  ]);
});

test('a second way to a memory that the CPU can already read and execute is not used', async () => {
  const ports = [
    ['dlmb', 0xc0000000, 0x8000, 'M_AXI_DP'],
    ['ilmb', 0, 0x8000, 'M_AXI_DP'],
    ['ilmb', 0, 0x8000, 'M_AXI_IP'],
  ];
  const board = await withPorts(ports, (modules) => {
    modules.dlmb = { ip: 'axi_bram_ctrl:4.1', buses: { BRAM_PORTA: 'port_a' } };
    modules.ilmb = { ip: 'axi_bram_ctrl:4.1', buses: { BRAM_PORTA: 'port_b' } };
  });
  assert.equal(layout(board), [[0, 0x8000, 'code,data']]);
  assert.match(board.notes.join(), '0x0 and 0xc0000000 lead to one block RAM, bram, so the second address is not used');
});

test("the report has each part's address, lines and pins", async () => {
  const { found } = await imported(designFile('system.hwh', handoff(blockDesign())));
  assert.match(found[2], 'timer (xilinx-timer) at 0x41c00000 on irq 0');
  assert.match(found[2], /dma \(axi-dma\) at 0x41e00000 on irq (3 and 4|4 and 3)/);
  assert.match(found[2], 'gpio (axi-gpio, buttons, leds) at 0x40000000');
});

test.run();
